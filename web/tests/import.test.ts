import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { plainMessage } from "../src/format/messages";
import { checkedRows, field, limitSearches, link } from "./support/desk";
import { test } from "./support/fixtures";
import { button, card, expectAccessible, expectState } from "./support/page";

test("a bad file shows its error and its first rows", async ({ page, server }) => {
  await page.goto(server.url);
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(["job,machine,duration\nA,saw,n/a"], "bad.csv"));
    return transfer;
  });
  await page.locator(".drop-zone").dispatchEvent("drop", { dataTransfer });
  await expect(page.getByRole("alert")).toContainText('bad.csv: row 2, column C ("duration")');
  await expect(card(page, "bad.csv")).toContainText("Asawn/a");
  await expect(button(page, "Plan")).toBeDisabled();
  await expectAccessible(page, "bad-file");
});

test("the plant's fields stay while one file is exchanged for another", async ({
  page,
  server,
}) => {
  await limitSearches(page);
  await page.goto(server.url);
  const drop = (name: string): Promise<void> =>
    page
      .getByLabel("Drop files")
      .setInputFiles(server.writeFile(name, "Order,Machine,Duration (min)\nA,Saw,30"));
  await drop("wrong.csv");
  await field(page, "Start time").fill("2027-03-15T06:00");
  await field(page, "Shift starts").fill("07:00");
  await field(page, "Shift ends").fill("14:00");
  await page.getByRole("button", { name: "Remove" }).click();
  await drop("right.csv");
  await expect(field(page, "Shift starts")).toHaveValue("07:00");
  await button(page, "Plan").click();
  await expect(button(page, "Publish")).toBeEnabled();
  expect(await checkedRows(page, server)).toMatchObject([{ job: "A", start: 60, end: 90 }]);
});

test("several files are joined, and a corrected column and a holiday hold for the next export", async ({
  page,
  server,
}) => {
  await limitSearches(page);
  await page.goto(server.url);
  const orders = (name: string, rows: string): string =>
    server.writeFile(name, `Order,Part,ZZ\n${rows}`);
  const routings = server.writeFile(
    "routings.csv",
    "Part,Step,Machine,Run time (min/pc)\nBolt,10,Saw,10",
  );
  await page.getByLabel("Drop files").setInputFiles([orders("orders-1.csv", "A,Bolt,3"), routings]);
  await field(page, "Read ZZ as").selectOption("quantity");
  await field(page, "Start time").fill("2027-03-15T06:00");
  await field(page, "Shift starts").fill("06:00");
  await field(page, "Shift ends").fill("14:00");
  await button(page, "Add a holiday").click();
  await field(page, "Closed on").fill("2027-03-16");
  await expectAccessible(page, "several-files");
  await button(page, "Plan").click();
  await button(page, "Publish").click();
  await expectState(page, "in force");
  expect(await checkedRows(page, server)).toMatchObject([{ job: "A", start: 0, end: 30 }]);

  await link(page, "Import").click();
  await page.getByLabel("Drop files").setInputFiles([orders("orders-2.csv", "B,Bolt,5"), routings]);
  await field(page, "Now").fill("2027-03-15T14:00");
  await expect(field(page, "Read ZZ as")).toHaveValue("quantity");
  await button(page, "Replan").click();
  await expect(link(page, "Undo")).toBeVisible();
  expect(await checkedRows(page, server)).toMatchObject([{ job: "B", start: 2880, end: 2930 }]);
});

test("no message of the readers keeps a flag, but a user's text does", () => {
  const folder = join(import.meta.dirname, "../../src/import");
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((it) =>
    /(?<!tests.*)\.rs$/.test(it),
  );
  const strings = files.flatMap(
    (it) => readFileSync(join(folder, it), "utf8").match(/"[^"\n]*--[a-z][^"\n]*"/g) ?? [],
  );
  expect(strings.length).toBeGreaterThan(40);
  expect(
    strings.map((it) => plainMessage(it.slice(1, -1))).filter((it) => /--[a-z]/.test(it)),
  ).toEqual([]);
  expect(
    plainMessage('"--x" is unclear; add --column time-per-unit=HEADER or --column duration=HEADER'),
  ).toBe('"--x" is unclear; set a column to “Time per unit” or a column to “Duration”');
});
