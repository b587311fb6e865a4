import { expect, type Page } from "@playwright/test";
import {
  chart,
  checkedRows,
  field,
  findBar,
  finishedRun,
  limitSearches,
  link,
} from "./support/desk";
import { test } from "./support/fixtures";
import { button, card, expectAccessible, expectState } from "./support/page";
import type { Server } from "./support/server";

/** Two orders are sawn for an hour, and then turned for two on either of two lathes. */
function shop(server: Server): string {
  const cut = {
    id: "cut",
    modes: [{ machine: "saw", duration: 60 }],
    consumes: [{ material: "bar", amount: 1 }],
  };
  const turn = { id: "turn", modes: [{ machine: "lathe", duration: 120 }] };
  const problem = {
    timeUnit: "TIME_UNIT_MINUTES",
    startTime: "2027-03-15T06:00:00Z",
    machines: [{ id: "saw" }, ...["L1", "L2"].map((id) => ({ id, workCenter: "lathe" }))],
    materials: [{ id: "bar", onHand: 9 }],
    parts: [
      { id: "shaft", plans: [{ operations: [cut, turn] }] },
      { id: "spacer", plans: [{ operations: [cut] }] },
    ],
    jobs: [180, 240].map((due, index) => ({
      id: "AB"[index],
      part: "shaft",
      due: { offset: due },
    })),
  };
  return finishedRun(server, server.writeFile("shop.json", JSON.stringify(problem)));
}

async function publishAs(page: Page, plant: string): Promise<void> {
  await button(page, "Publish").click();
  await field(page, "Plant name").fill(plant);
  await button(page, "Put it in force").click();
  await expectState(page, "in force");
}

test.beforeEach(async ({ page }) => {
  await limitSearches(page);
  await page.clock.setFixedTime("2027-03-15T06:00:00Z");
});

test("orders, stock, routings, machines and progress change in one replan", async ({
  page,
  server,
}) => {
  await page.goto(shop(server));
  await button(page, "Change").click();
  await field(page, "Now").fill("2027-03-15T06:30");
  const changes: [string, Record<string, string>, string][] = [
    ["New order", { Quantity: "2" }, 'Added job "NEW-1".'],
    ["Alter an order", { Weight: "7" }, 'Altered job "A": weight.'],
    ["Stock", { Amount: "5" }, '5 of "bar" at Mon 2027-03-15 06:30.'],
    ["Routing", { "Time for a lot": "50" }, 'Set the plans of part "shaft".'],
    ["Progress", {}, 'Reported operation "cut" of "A": done.'],
  ];
  for (const [kind, values] of changes) {
    await button(page, kind).click();
    for (const [name, value] of Object.entries(values)) await field(page, name).fill(value);
    await button(page, "Add a further change").click();
  }
  await button(page, "Another machine").click();
  await field(page, "Like").selectOption("lathe");
  await field(page, "Its name").fill("L3");
  await field(page, "Its speed in %").fill("200");
  await expectAccessible(page, "changes");
  await button(page, "Replan").click();
  await expect(card(page, "Scenario")).toContainText(
    `${changes.map((it) => it[2]).join(" ")} Added machine "L3".`,
  );
  const rows = await checkedRows(page, server);
  expect(rows.filter((row) => row.operation === "cut").map((row) => row.end - row.start)).toEqual([
    30, 50, 50,
  ]);
});

test("changes to one routing add up, without those that were removed", async ({ page, server }) => {
  await page.goto(shop(server));
  await button(page, "Change").click();
  for (const [step, time] of [
    ["cut on saw", "50"],
    ["cut on saw", "10"],
    ["turn on lathe", "100"],
  ] as const) {
    await button(page, "Routing").click();
    await field(page, "Step").selectOption({ label: step });
    await field(page, "Time for a lot").fill(time);
    await button(page, "Add a further change").click();
  }
  await button(page, "Remove").nth(1).click();
  await button(page, "Replan").click();
  await expect(link(page, "Undo")).toBeVisible();
  const rows = await checkedRows(page, server);
  expect(new Set(rows.map((row) => row.end - row.start))).toEqual(new Set([50, 100]));
});

test("a breakdown's start follows now until it is typed", async ({ page, server }) => {
  await page.goto(shop(server));
  await button(page, "Change").click();
  await field(page, "Now").fill("2027-03-15T06:30");
  await expect(field(page, "From")).toHaveValue("2027-03-15T06:30");
  await field(page, "From").fill("2027-03-15T08:00");
  await field(page, "Now").fill("2027-03-15T07:00");
  await expect(field(page, "From")).toHaveValue("2027-03-15T08:00");
});

test("a scenario is not outdated by the one that it was made from", async ({ page, server }) => {
  await page.goto(shop(server));
  await publishAs(page, "Works");
  const addresses = new Map<string, string>();
  for (const name of ["First", "Second"]) {
    await button(page, "Change").click();
    await field(page, "Name of the scenario").fill(name);
    await button(page, "Just replan").click();
    await button(page, "Replan").click();
    await expect(page.getByRole("heading", { name })).toBeVisible();
    await expect(button(page, "Publish")).toBeEnabled();
    addresses.set(name, page.url());
  }
  for (const [name, address] of addresses) {
    await page.goto(address);
    // Only the fragment changes, so the page before may still show.
    await expect(page.getByRole("heading", { name })).toBeVisible();
    await button(page, "Publish").click();
    await expectState(page, "in force");
  }
  await checkedRows(page, server);
});

test("a promise is for the order that the form shows", async ({ page, server }) => {
  await page.goto(shop(server));
  await button(page, "Promise a date").click();
  await field(page, "Quantity").fill("1");
  await button(page, "Find the earliest date").click();
  await expect(field(page, "Promised date")).toHaveValue("2027-03-15T11:00");
  await field(page, "Part").press("ArrowDown");
  await expect(field(page, "Part")).toHaveValue("spacer");

  // The part is changed back while the spacer's answer is on its way.
  const answered = page.waitForEvent("requestfinished", (it) => it.url().endsWith("PromiseDate"));
  await page.route("**/PromiseDate", async (route) => {
    await field(page, "Part").press("ArrowUp");
    await route.continue();
  });
  await button(page, "Find the earliest date").click();
  await answered;
  await page.evaluate(() => new Promise((done) => requestIdleCallback(done)));
  await expect(button(page, "Take the order")).toBeHidden();
});

test("a promised date may be later than the earliest, but not earlier", async ({
  page,
  server,
}) => {
  await page.goto(shop(server));
  await button(page, "Promise a date").click();
  await field(page, "Quantity").fill("1");
  await button(page, "Find the earliest date").click();
  await expect(field(page, "Promised date")).toHaveValue("2027-03-15T11:00");
  await field(page, "Promised date").fill("2027-03-15T10:00");
  await button(page, "Take the order").click();
  await expect(page.getByRole("alert")).toContainText("Promise Mon 15 Mar 11:00, or later.");
  await field(page, "Promised date").fill("2027-03-15T14:00");
  await button(page, "Take the order").click();
  await expect(card(page, "Orders").getByRole("row", { name: "NEW-1" })).toContainText("3 h early");
  await checkedRows(page, server);
});

test("an added machine that gets no work is named", async ({ page, server }) => {
  await page.goto(shop(server));
  await button(page, "Change").click();
  await button(page, "Another machine").click();
  await field(page, "Like").selectOption("lathe");
  await field(page, "Its name").fill("L3");
  await button(page, "Replan").click();
  await expect(card(page, "Scenario")).toContainText("There is no work for L3.");
  await checkedRows(page, server);
});

test("the clicked bar is pinned, other work stays, and a broken pin is no success", async ({
  page,
  server,
}) => {
  await page.goto(shop(server));
  const before = await checkedRows(page, server);
  const lathe = before.find((row) => row.job === "B" && row.operation === "turn")?.machine;
  const pinAt = async (time: string): Promise<void> => {
    const { x, y } = await findBar(page, lathe === "L1" ? 1 : 2, /^B, step turn/);
    await page.mouse.click(x, y);
    await button(page, "Pin").click();
    await expect(field(page, "Step").locator("option:checked")).toHaveText(`step turn on ${lathe}`);
    await field(page, "Start").fill(`2027-03-15T${time}`);
    await button(page, "Replan").click();
    await expect(card(page, "Scenario")).toContainText(`at Mon 2027-03-15 ${time}`);
  };
  await pinAt("09:00");
  const after = await checkedRows(page, server);
  expect(after.map((row) => row.machine)).toEqual(before.map((row) => row.machine));
  expect(after.filter((row) => row.pinned)).toMatchObject([
    { job: "B", operation: "turn", start: 180 },
  ]);

  await pinAt("06:30");
  await expectState(page, "breaks 1 constraint");
  await expect(page.getByRole("alert")).toContainText(
    "is ready at Mon 2027-03-15 07:00, but pinned work needs it at Mon 2027-03-15 06:30",
  );
  await expectAccessible(page, "broken-pin");
});

test("the keyboard tries a move, drops it and undoes it", async ({ page, server }) => {
  await page.goto(shop(server));
  const [url, before] = [page.url(), await checkedRows(page, server)];
  const press = async (...keys: string[]): Promise<void> => {
    for (const key of keys) await chart(page).press(key);
  };
  await press("ArrowRight", "ArrowDown", "Shift+ArrowDown");
  await expect(page.getByRole("tooltip")).toContainText(
    /on L2\.Pushes \d operations?\. [AB] becomes late\./,
  );
  await press("Escape", "Enter");
  expect(page.url()).toBe(url);
  await press("Shift+ArrowDown", "Enter");
  await expect(card(page, "Scenario")).toContainText('to "L2"');
  expect((await checkedRows(page, server)).filter((row) => row.machine === "L2")).toHaveLength(2);
  await page.keyboard.press("Control+z");
  await expect(page).toHaveURL(url);
  expect(await checkedRows(page, server)).toEqual(before);
});

test("a scenario that a report from the floor has overtaken is published only after a question", async ({
  page,
  server,
}) => {
  await page.goto(shop(server));
  await publishAs(page, "Works #1 50%");
  await button(page, "Change").click();
  await field(page, "Until").fill("2027-03-15T07:00");
  await button(page, "Replan").click();
  await expect(link(page, "Undo")).toBeVisible();
  const scenario = page.url();

  await link(page, "Machine lists").click();
  await link(page, "Plant").click();
  await expectState(page, "in force");
  await link(page, "Machine lists").click();
  await link(page, "Open saw for the floor").click();
  await page.clock.setFixedTime("2027-03-15T06:10:00Z");
  await card(page, "A, step cut").getByRole("button", { name: "Start", exact: true }).click();
  await expect(card(page, "A, step cut")).toContainText("Running · Mon 15 Mar 06:10 – 07:10");
  await button(page, "Machine down").click();
  await button(page, "Report").click();
  await expect(page.getByText("Down until Mon 15 Mar 07:10")).toBeVisible();
  await button(page, "It is back").click();
  await expect(button(page, "Machine down")).toBeVisible();
  await checkedRows(page, server);

  await page.goto(scenario);
  await button(page, "Publish").click();
  await expect(page.getByRole("dialog")).toContainText("Another schedule has been published");
  await button(page, "Publish all the same").click();
  await expectState(page, "in force");
});

test("a viewer sees no button that it may not use", async ({ page, server }) => {
  await page.goto(shop(server));
  await publishAs(page, "Works");
  const draft = shop(server);
  await server.kill();
  await server.start({
    SHOPWRIGHT_TOKEN_FILE: server.writeFile("tokens", "sesame name=guest role=viewer\n"),
  });
  await field(page, "Token").fill("sesame");
  await button(page, "Sign in").click();
  const forbidden = page.locator("a, button").filter({
    hasText: /^(New plan|Import|Change|Promise|Publish|Undo|Pin|Progress|Start|Done|Machine down)/,
  });
  for (const url of [draft, `${server.url}#/plants/Works`]) {
    await page.goto(url);
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(
      url === draft ? "Unnamed" : "Works",
    );
    for (const key of ["Escape", "ArrowRight", "Shift+ArrowRight"]) await chart(page).press(key);
    await expect(page.getByRole("tooltip")).toContainText("06:00 to 07:00");
    await expect(forbidden).toHaveCount(0);
  }
  await page.goto(`${server.url}#/plants/Works/machines/saw`);
  await expect(card(page, "A, step cut")).toBeVisible();
  await expect(page.getByRole("button")).toHaveCount(0);
});

for (const example of ["bakery", "heat-treatment", "moulding-shop"])
  test(`the desk and the lists of the ${example} are accessible`, async ({ page, server }) => {
    await page.goto(finishedRun(server, "--example", example));
    await expect(card(page, "Machine load")).toContainText("%");
    await expectAccessible(page, example);
    await link(page, "Machine lists").click();
    await expect(page.locator(".dispatch-list").first()).toBeVisible();
    await expectAccessible(page, `${example}-lists`);
  });
