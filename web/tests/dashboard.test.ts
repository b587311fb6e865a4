import { expect, type Page } from "@playwright/test";
import {
  button,
  card,
  download,
  expectAccessible,
  expectState,
  figure,
  type Server,
  shop,
  test,
} from "./harness";

const HOSTILE = "<img src=x onerror=alert(1)>";

async function upload(page: Page, server: Server, name: string, content: string): Promise<void> {
  await page.goto(server.url);
  await page.getByLabel("Drop a file").setInputFiles(server.file(name, content));
}

/** It goes on until the test stops it. */
async function startSlowRun(page: Page, server: Server): Promise<void> {
  await upload(page, server, "week 12.csv", shop(15, 15));
  await expect(page.getByText("15 jobs, 225 operations, 15 machines")).toBeVisible();
  await page.getByLabel("Time limit").fill("600");
  await page.getByLabel("Seed").fill("1");
  await page.getByText("Parameters").click();
  await page.getByLabel("Population").fill("4");
  await page.getByLabel("Local search steps").fill("0");
  await expectAccessible(page, "start");
  await button(page, "Start the run").click();
  await expectState(page, "running");
}

function finishedRun(server: Server, ...problem: string[]): string {
  const id = server.command("runs", "create", ...problem, "--seed", "1", "--max-generations", "2");
  server.command("runs", "watch", id);
  return `${server.url}#/runs/${id}`;
}

test("a CSV is uploaded, watched, steered, stopped and downloaded", async ({ page, server }) => {
  await startSlowRun(page, server);
  await button(page, "Pause").click();
  await expectState(page, "paused");
  const [generation, objective] = [
    await figure(page, "Generation"),
    await figure(page, "Objective"),
  ];

  await page.getByLabel("Local search steps").fill("20000");
  await button(page, "Apply from the next generation").click();
  await expect(page.getByLabel("Local search steps")).toHaveAttribute("placeholder", "20000");
  await button(page, "Step").click();
  await expect.poll(() => figure(page, "Generation")).toBeGreaterThan(generation);
  await expectState(page, "paused");
  await button(page, "1 min more").click();
  await expect(page.getByText("s of 660")).toBeVisible();
  await button(page, "Resume").click();
  await expect.poll(() => figure(page, "Objective")).toBeLessThan(objective);
  await button(page, "Diversity").click();
  await expect(card(page, "Progress").getByRole("figure")).toContainText("Diversity");
  await button(page, "Objective").click();
  await expectAccessible(page, "running");
  await button(page, "Stop").click();
  await expectState(page, "stopped");

  const [, solution] = await download(page, "JSON");
  const verdict = server.command(
    "check",
    `${server.folder}/week 12.csv`,
    server.file("out.json", solution),
  );
  expect(verdict).toContain(`makespan     ${await figure(page, "Objective")} min`);
  const starts = {
    CSV: ["csv", "job,lot"],
    Excel: ["xlsx", "PK"],
    Chart: ["svg", "<svg"],
    Report: ["html", "<!DOCTYPE"],
  };
  for (const [format, [extension, start]] of Object.entries(starts)) {
    const [name, content] = await download(page, format);
    expect([name, content.slice(0, start.length)]).toEqual([
      `week-12-schedule.${extension}`,
      start,
    ]);
  }
});

test("a run is followed through a reload and a restart of the server", async ({ page, server }) => {
  await startSlowRun(page, server);
  const before = await figure(page, "Generation");
  await page.reload();
  await expect.poll(() => figure(page, "Generation")).toBeGreaterThan(before);

  await server.kill();
  await expect(page.getByText("Reconnecting")).toBeVisible();
  const atDeath = await figure(page, "Generation");
  await server.start();
  await expect(page.getByText("Reconnecting")).toBeHidden();
  await expect.poll(() => figure(page, "Generation")).toBeGreaterThan(atDeath + 1000);
  await button(page, "Stop").click();
  await expectState(page, "stopped");
});

test("a breakdown, a new due date and a pin are replanned", async ({ page, server }) => {
  await page.goto(finishedRun(server, "--example", "pump-works"));
  await expect(card(page, "Schedule").getByText("closed")).toBeVisible();
  await expectAccessible(page, "finished");
  await page.getByRole("link", { name: "What if…" }).click();

  await page.getByLabel("Machine", { exact: true }).selectOption("lathe-1");
  await page.getByLabel("From", { exact: true }).fill("2027-03-08T10:00");
  await page.getByLabel("Until").fill("2027-03-08T20:00");
  await button(page, "Add this change").click();
  await button(page, "Due date or weight").click();
  await page.getByLabel("Job", { exact: true }).selectOption("106-pumps");
  await page.getByLabel("Weight", { exact: true }).fill("7");
  await button(page, "Add this change").click();
  await button(page, "Pin").click();
  await page.getByLabel("Start", { exact: true }).fill("2027-03-11T08:00");
  await button(page, "Add this change").click();
  await page.getByLabel("Now").fill("2027-03-08T09:00");
  await page.getByLabel("Time limit").fill("1");
  await expectAccessible(page, "what-if");
  await button(page, "Replan").click();

  await expectState(page, "succeeded");
  await expect(card(page, "What moved").getByText(/later/).first()).toBeVisible();
  await expectAccessible(page, "compare");
  const id = page.url().split("/").at(-2) ?? "";
  const { solution } = JSON.parse(server.command("runs", "get", id, "--json")).run;
  // The plant starts at 06:00, so it is down from minute 240 to minute 840.
  const isInBreakdown = (time: number): boolean => time > 240 && time < 840;
  const rows: { job: string; machine: string; start: number; end: number; pinned?: boolean }[] =
    solution.schedule.operations;
  expect(
    rows.filter((it) => it.machine === "lathe-1" && [it.start, it.end].some(isInBreakdown)),
  ).toEqual([]);
  expect(rows.filter((it) => it.job === "106-pumps" && it.pinned).map((it) => it.start)).toEqual([
    4440,
  ]);
  expect(solution.violations).toBeUndefined();
});

test("a bad file shows its fault in place, and a hint mends it", async ({ page, server }) => {
  await upload(page, server, "bad.csv", "job,machine,duration\nA,saw,n/a");
  await expect(page.getByRole("alert")).toContainText('bad.csv: row 2, column C ("duration")');
  await expect(button(page, "Start the run")).toBeDisabled();
  await expectAccessible(page, "bad-file");

  await page.reload();
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(["job,machine,ZZ\nA,saw,5\nA,mill,0"], "odd.csv"));
    return transfer;
  });
  await page.locator(".drop").dispatchEvent("drop", { dataTransfer });
  await page.getByLabel("Columns").fill("duration=ZZ");
  await button(page, "Read it again").click();
  await expect(page.getByText('"ZZ" as duration')).toBeVisible();
  await expect(page.getByText("1 warning")).toBeVisible();
  await expect(button(page, "Start the run")).toBeEnabled();
});

test("a token is asked for, and kept through a reload", async ({ page, server }) => {
  await server.kill();
  await server.start({ SHOPWRIGHT_TOKEN_FILE: server.file("tokens", "sesame\n") });
  await page.goto(`${server.url}#/runs`);
  for (const token of ["wrong", "sesame"]) {
    if (token === "sesame") await expect(page.getByRole("alert")).toContainText("did not accept");
    await page.getByLabel("Token", { exact: true }).fill(token);
    await expectAccessible(page, "token");
    await page.keyboard.press("Enter");
  }
  await expect(page.getByText("There is no run here")).toBeVisible();
  await page.reload();
  await expect(page.getByText("There is no run here")).toBeVisible();
});

test("a job's name is text everywhere, and the chart works by keyboard and by pointer", async ({
  page,
  server,
}) => {
  const table = `job,machine,duration,due\n${HOSTILE},${HOSTILE},90,5\n${HOSTILE},mill,10,5`;
  await page.goto(
    finishedRun(server, server.file(`${HOSTILE}.csv`, table), "--label", `a=${HOSTILE}`),
  );
  await expect(page.getByRole("heading", { name: HOSTILE })).toBeVisible();
  await button(page, HOSTILE).click();
  await expect(page.getByText(`Path of ${HOSTILE}`)).toBeVisible();

  const [chart, tip] = [card(page, "Schedule").locator("canvas"), page.getByRole("tooltip")];
  await chart.press("ArrowRight");
  await expect(tip).toContainText(`${HOSTILE}Lot 1, operation 1, on ${HOSTILE}0 to 90`);
  await chart.press("ArrowDown");
  await expect(tip).toContainText("on mill90 to 100");
  await chart.press("Escape");
  const middleOfMill = { position: { x: 900, y: 73 } };
  await chart.hover(middleOfMill);
  await expect(tip).toBeHidden();
  for (let times = 0; times < 4; times++) await button(page, "Zoom in").click();
  await chart.hover(middleOfMill);
  await page.mouse.wheel(1e5, 0);
  await expect(async () => {
    await chart.hover(middleOfMill);
    await expect(tip).toContainText("on mill", { timeout: 500 });
  }).toPass();

  await page.getByRole("link", { name: "What if…" }).click();
  await page.getByLabel("Until").fill("20");
  await button(page, "Add this change").click();
  await expect(page.getByText(`${HOSTILE} is down from 0 to 20`)).toBeVisible();
  await button(page, "Replan").click();
  await expect(card(page, "What moved").getByRole("button").first()).toHaveText(HOSTILE);
  await page.getByRole("link", { name: "Runs" }).click();
  await expect(page.getByText(`a: ${HOSTILE}`)).toBeVisible();
  await expect(page.locator("main img")).toHaveCount(0);
});

test("runs and studies have lists, and addresses of their own", async ({ page, server }) => {
  await page.goto(`${server.url}#/studies`);
  await expect(page.getByText("There is no study yet")).toBeVisible();
  const design = [
    "--example",
    "sasm-jssp2",
    "--algorithm",
    "hybrid,soares,spt",
    "--max-generations",
    "3",
  ];
  const id = server.command("study", "create", "--name", "Rules", "--seeds", "2", ...design);
  await page.getByRole("link", { name: "Rules" }).waitFor();
  await expectAccessible(page, "studies");
  await page.getByRole("link", { name: "Rules" }).click();
  await expect(page).toHaveURL(`${server.url}#/studies/${id}`);
  await expectState(page, "succeeded");
  await expect(page.getByRole("row", { name: "1. hybrid best" })).toContainText("444");
  await expectAccessible(page, "study");

  const address = finishedRun(server, "--example", "bagchi");
  await page.getByRole("link", { name: "Runs" }).click();
  await expect(page.getByRole("row")).toHaveCount(2);
  await expectAccessible(page, "runs");
  await page.getByRole("link", { name: "bagchi" }).click();
  await expect(page).toHaveURL(address);
  await page.goto(`${server.url}#/runs/${id}`);
  await expect(page.getByRole("alert")).toContainText(id);
});
