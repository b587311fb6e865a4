import { expect, type Page } from "@playwright/test";
import { button, card, expectState, figure, shop, test } from "./harness";

/** The times between frames while `work` goes on, in milliseconds and in order of length. */
async function frameTimes(page: Page, work: () => Promise<void>): Promise<number[]> {
  await page.evaluate(
    "window.stamps = []; (function note(now) { stamps.push(now); window.frame = requestAnimationFrame(note); })()",
  );
  await work();
  const stamps = (await page.evaluate("cancelAnimationFrame(frame), stamps.slice(1)")) as number[];
  return stamps
    .slice(1)
    .map((it, index) => it - stamps[index])
    .sort((a, b) => a - b);
}

function report(what: string, times: number[]): void {
  const [median, slow] = [0.5, 0.95].map((share) => times[Math.floor(share * times.length)]);
  console.log(
    `${what}: median frame ${median.toFixed(0)} ms, 95th percentile ${slow.toFixed(0)} ms`,
  );
  expect(slow).toBeLessThan(50);
}

test("10,000 operations draw within a second, and pan smoothly", async ({ page, server }) => {
  // Every lane is in view at once.
  const id = server.command(
    "runs",
    "create",
    server.file("large.csv", shop(625, 16)),
    "--max-generations",
    "0",
  );
  server.command("runs", "watch", id);
  await page.goto(`${server.url}#/runs/${id}`);
  const drawn = await page.waitForFunction(() => {
    const canvas = document.querySelector<HTMLCanvasElement>(".gantt canvas");
    return (canvas?.width ?? 0) > 300 && performance.now();
  });
  const milliseconds = Number(await drawn.jsonValue());
  console.log(`drawn ${milliseconds.toFixed(0)} ms after navigation began`);
  expect(milliseconds).toBeLessThan(1000);

  await button(page, "Zoom in").click();
  await card(page, "Schedule").locator("canvas").hover();
  await page.mouse.down();
  const pan = async (): Promise<void> => {
    for (const x of [300, 1100, 300]) await page.mouse.move(x, 500, { steps: 80 });
  };
  report("panning", await frameTimes(page, pan));
});

test("a thousand generations a second make the page neither lag nor grow", async ({
  page,
  server,
}) => {
  const search = ["--algorithm", "soares", "--set", "population=40", "--time-limit", "10m"];
  const id = server.command("runs", "create", "--example", "sasm-jssp3", ...search);
  await page.goto(`${server.url}#/runs/${id}`);
  await expectState(page, "running");
  const tools = await page.context().newCDPSession(page);
  // The least of a few, since events that are on their way count too.
  const megabytes = async (): Promise<number> => {
    const sizes = [];
    while (sizes.length < 5) {
      await tools.send("HeapProfiler.collectGarbage");
      sizes.push((await tools.send("Runtime.getHeapUsage")).usedSize / 1e6);
    }
    return Math.min(...sizes);
  };
  await page.waitForTimeout(10_000);
  const [first, before] = [await figure(page, "Generation"), await megabytes()];
  const times = await frameTimes(page, () => page.waitForTimeout(40_000));
  const [rate, after] = [((await figure(page, "Generation")) - first) / 40, await megabytes()];
  console.log(
    `${rate.toFixed(0)} generations a second; heap ${before.toFixed(1)} MB, then ${after.toFixed(1)} MB`,
  );
  report("watching", times);
  expect(rate).toBeGreaterThan(1000);
  expect(after).toBeLessThan(before + 1);
});
