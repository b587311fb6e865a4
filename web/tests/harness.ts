// The real binary on a port of loopback, and a page that may not fail a script.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import axe from "axe-core";

const BINARY =
  process.env.TEST_BINARY ?? join(import.meta.dirname, "../../target/release/shopwright");

export class Server {
  url = "http://127.0.0.1:0";
  readonly folder = mkdtempSync(join(tmpdir(), "shopwright-"));
  private process?: ChildProcess;

  /** On the same port as before, if it has run before. */
  async start(settings: Record<string, string> = {}): Promise<void> {
    const address = ["--listen", new URL(this.url).host, "--threads", "1"];
    const env = {
      ...process.env,
      SHOPWRIGHT_DATABASE: `sqlite://${this.folder}/db`,
      SHOPWRIGHT_RUNS_LEASE: "2s",
      ...settings,
    };
    const child = spawn(BINARY, ["serve", ...address], {
      env,
      stdio: ["ignore", "pipe", "ignore"],
    });
    this.process = child;
    for await (const line of createInterface(child.stdout)) {
      if (!line.startsWith("Dashboard on ")) continue;
      this.url = line.replace("Dashboard on ", "");
      return;
    }
    throw new Error("the server did not start");
  }

  async kill(): Promise<void> {
    if (this.process?.kill("SIGKILL")) await once(this.process, "exit");
  }

  file(name: string, content: string): string {
    writeFileSync(join(this.folder, name), content);
    return join(this.folder, name);
  }

  command(...words: string[]): string {
    const env = { ...process.env, SHOPWRIGHT_SERVER: this.url };
    return execFileSync(BINARY, words, {
      env,
      encoding: "utf8",
      stdio: "pipe",
      maxBuffer: 1 << 28,
    }).trim();
  }
}

export const test = base.extend<{ server: Server }>({
  server: async ({ page }, use) => {
    const [server, faults] = [new Server(), [] as string[]];
    page.on("pageerror", (error) => faults.push(error.stack ?? error.message));
    page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`));
    page.on("console", (it) => /Content.Security/.test(it.text()) && faults.push(it.text()));
    page.on("request", (it) => it.url().includes("//127.0.0.1:") || faults.push(it.url()));
    await server.start();
    await use(server);
    await server.kill();
    rmSync(server.folder, { recursive: true });
    expect(faults).toEqual([]);
  },
});

/** A job shop as CSV, whose optimum lies above its bound, so that a search goes on. */
export function shop(jobs: number, machines: number): string {
  let state = 1;
  const draw = (): number => {
    state = (state * 48271) % 2147483647;
    return state;
  };
  const steps = Array.from({ length: jobs }, (_, job) => {
    const route = Array.from({ length: machines }, (_, machine) => [draw(), machine]).sort(
      ([a], [b]) => a - b,
    );
    return route.map(
      ([, machine]) => `Order ${job + 1},Machine ${machine + 1},${1 + (draw() % 99)}`,
    );
  });
  return ["Order,Work center,Duration (min)", ...steps.flat()].join("\n");
}

export function button(page: Page, name: string): Locator {
  return page.getByRole("button", { name, exact: true });
}

export function card(page: Page, name: string): Locator {
  return page.getByRole("region", { name, exact: true });
}

export async function figure(page: Page, name: string): Promise<number> {
  const value = page.locator(".figures > div", { hasText: name }).locator(".value");
  await expect(value).not.toHaveText("–");
  return Number.parseFloat((await value.innerText()).replaceAll(",", ""));
}

export async function expectState(page: Page, state: string): Promise<void> {
  await expect(page.locator(".about .badge")).toHaveText(state);
}

export async function download(page: Page, format: string): Promise<[string, string]> {
  const [file] = await Promise.all([page.waitForEvent("download"), button(page, format).click()]);
  return [file.suggestedFilename(), readFileSync(await file.path(), "utf8")];
}

/** In light at a desktop's width, and in dark at a tablet's. With SCREENSHOTS, keeps pictures there. */
export async function expectAccessible(page: Page, view: string): Promise<void> {
  await page.evaluate(axe.source);
  for (const [colorScheme, width] of [
    ["dark", 800],
    ["light", 1360],
  ] as const) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 900 });
    const { violations } = (await page.evaluate("axe.run()")) as axe.AxeResults;
    const serious = violations.filter((it) => it.impact === "serious" || it.impact === "critical");
    expect(
      serious.map((it) => `${it.id}: ${it.nodes[0]?.html}`),
      view,
    ).toEqual([]);
    expect(await page.evaluate("document.documentElement.scrollWidth"), view).toBeLessThanOrEqual(
      width,
    );
    if (process.env.SCREENSHOTS)
      await page.screenshot({
        path: `${process.env.SCREENSHOTS}/${view}-${width}.png`,
        fullPage: true,
      });
  }
}
