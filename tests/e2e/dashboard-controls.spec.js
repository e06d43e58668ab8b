// The dashboard's filters, saves and deletions, against a server that is late, down or changed by someone else.

import { card, date, figure, sync } from "./support/dashboard.js";
import { DAY, expect, HOUR } from "./support/index.js";
import { test } from "./support/sync-server.js";

test.beforeEach(({ visitor }) => visitor.advance(Date.now() - visitor.now()));

const settled = (page) => expect(page.locator("#cards")).toHaveAttribute("aria-busy", "false");
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const menu = (page, name) => page.getByRole("combobox", { name });
const input = (page, name) => page.getByLabel(name, { exact: true });

async function open(page, server, fragment = "") {
  await page.goto(`${server.url}/#token=${server.admin}${fragment}`);
  await settled(page);
}

/** Presses a button that asks first. Returns the question. */
async function answer(page, name, how = "accept") {
  const asked = page.waitForEvent("dialog").then(async (dialog) => {
    await dialog[how]();
    return dialog.message();
  });
  await press(page, name);
  return asked;
}

/** Returns a function that runs `work` while the server's replies wait, and then lets them through. */
async function lateReplies(page) {
  let gate;
  await page.route("**/v1/**", async (route) => {
    await gate;
    await route.continue();
  });
  return async (work) => {
    gate = work();
    await gate;
  };
}

async function secondApp(server) {
  await server.call("", { app: "zoo", method: "PUT", body: { secret: server.secret } });
  for (const app of ["test", "zoo"]) await sync(server, "42", { daysAgo: 1, app, hits: app === "zoo" ? 1 : 3 });
}

test("a late reply leaves alone what is typed into a filter, key by key", async ({ server, page }) => {
  await sync(server, "ann", { daysAgo: 60, hits: 0 });
  await sync(server, "ann", { daysAgo: 2 });
  await sync(server, "bob", { daysAgo: 2, hits: 4 });
  await open(page, server);
  const whileWaiting = await lateReplies(page);
  const [year, month, day] = date(70).split("-");
  await input(page, "From").focus();
  // The reply to each pair's first key comes after its second.
  for (const keys of `${month[0]} ${month[1]}${day[0]} ${day[1]}${year[0]} ${year.slice(1, 3)} ${year[3]}`.split(" ")) {
    await whileWaiting(() => page.keyboard.type(keys));
    await settled(page);
  }
  await expect(input(page, "From")).toHaveValue(date(70));
  await expect(figure(page, "Hit rate")).toHaveText("58%");

  for (const [index, key] of [..."ann"].entries()) {
    await whileWaiting(async () => {
      if (index === 0) await menu(page, "Range").selectOption("90");
      else await page.evaluate(() => dispatchEvent(new Event("hashchange")));
      await input(page, "User").focus();
      await page.keyboard.type(key);
    });
    await settled(page);
  }
  await page.keyboard.press("Enter");
  await expect(input(page, "User")).toHaveValue("ann");
  await expect(figure(page, "Hit rate")).toHaveText("38%");
  await page.goBack();
  await expect(input(page, "User")).toHaveValue("");

  await input(page, "From").fill("0025-12-15");
  await input(page, "User").focus();
  await expect(input(page, "From")).toHaveValue(date(89));
});

test("Back after deleting an app does not reach another app's user", async ({ server, page }) => {
  await secondApp(server);
  await open(page, server);
  await card(page, "Active users").getByRole("button", { name: "42" }).click();
  await settled(page);
  await press(page, "App settings");
  expect(await answer(page, "Delete app")).toContain("the app “test”");
  await expect(page.getByRole("status")).toHaveText("Deleted the app “test” and all its data.");
  await expect(menu(page, "App")).toHaveValue("zoo");

  await page.goBack();
  await expect(page.getByRole("alert")).toHaveText("There is no app “test”. Choose another.");
  await expect(page.getByRole("button", { name: /Delete user|App settings/ })).toHaveCount(0);
  await menu(page, "App").selectOption("zoo");
  await expect(figure(page, "Hit rate")).toHaveText("25%");
});

test("deleting a user names the user and the app, and says what went", async ({ server, page }) => {
  await secondApp(server);
  await open(page, server, "&app=zoo&user=42+");
  expect(await answer(page, "Delete user")).toContain("the user “42 ” of the app “zoo”");
  await expect(page.getByRole("alert")).toContainText("Nothing was deleted: there is no data about the user “42 ”");

  await input(page, "User").fill("42");
  await page.keyboard.press("Enter");
  await expect(figure(page, "Hit rate")).toHaveText("25%");
  await answer(page, "Delete user");
  await expect(page.locator("#notice")).toHaveText("Deleted the user “42” of the app “zoo”: 1 batch.");
  expect((await server.call("/users/42")).batches).toHaveLength(1);
});

test("a save never undoes a newer one, nor does a new app replace one", async ({ server, page }) => {
  await open(page, server);
  await press(page, "App settings");
  await input(page, "Project").fill("mine");
  await server.call("", { method: "PATCH", body: { retentionDays: 365, project: "theirs" } });
  await press(page, "Save");
  await expect(page.getByRole("alert")).toContainText('“Project” is now "theirs". “Days to keep data” is now 365.');
  expect(await server.call("")).toMatchObject({ retentionDays: 365, project: "theirs" });
  await press(page, "Save");
  await expect(page.getByLabel("this secret")).toHaveValue(server.secret);
  expect(await server.call("")).toMatchObject({ retentionDays: 365, project: "mine" });

  await press(page, "Close");
  await press(page, "New app");
  await input(page, "Name").fill("zoo");
  await server.call("", { app: "zoo", method: "PUT", body: { retentionDays: 365 } });
  await press(page, "Save");
  await expect(page.getByRole("alert")).toHaveText("An app of that name exists already.");
  expect((await server.call("", { app: "zoo" })).retentionDays).toBe(365);
});

test("keeping fewer days asks first, and the secret leaves with the dialog", async ({ server, page }) => {
  await open(page, server);
  await press(page, "App settings");
  await input(page, "Days to keep data").fill("3");
  expect(await answer(page, "Save", "dismiss")).toContain("3 days of “test” in place of 90? All that is older will be");
  expect((await server.call("")).retentionDays).toBe(90);
  await answer(page, "Save");
  const secret = page.locator("[name=secret]");
  await expect(secret).toHaveValue(server.secret);
  expect((await server.call("")).retentionDays).toBe(3);
  await page.keyboard.press("Escape");
  await expect(secret).toHaveValue("");

  await settled(page);
  await press(page, "App settings");
  await input(page, "Project").fill("late");
  const whileWaiting = await lateReplies(page);
  await whileWaiting(() => press(page, "Save").then(() => press(page, "Close")));
  await expect(menu(page, "App")).toHaveText("late / test");
  await press(page, "Sign out");
  await expect(secret).toHaveValue("");
});

test("another app's name never stands above the last one's figures", async ({ server, page }) => {
  await secondApp(server);
  await open(page, server);
  await expect(figure(page, "Hit rate")).toHaveText("75%");
  const whileWaiting = await lateReplies(page);
  await whileWaiting(async () => {
    await menu(page, "App").selectOption("zoo");
    await expect(page.getByRole("region")).toHaveCount(0);
  });
  await expect(figure(page, "Hit rate")).toHaveText("25%");

  await page.route("**/v1/**", (route) => route.abort());
  for (const [name, choice] of Object.entries({ Range: "7", App: "test" })) {
    await menu(page, name).selectOption(choice);
    await expect(page.getByRole("alert")).toHaveText("The server cannot be reached.");
    await expect(page.getByRole("region")).toHaveCount(0);
  }
});

test("the last days reach a user for whom it is tomorrow", async ({ server, visitor, page }) => {
  // Whatever the time, this viewer's date is one behind the user's.
  const start = Date.now();
  const local = start + 13 * HOUR;
  await visitor.advance(local - DAY - visitor.now());
  const visits = [{ start, end: start, utcOffsetMinutes: 13 * 60, login: true, steps: [] }];
  await server.call("/batches", { method: "POST", token: server.token("ann"), body: { version: 1, id: "a", visits } });
  await open(page, server);
  await expect(figure(page, "Logins")).toHaveText("1");
  await expect(menu(page, "Range")).toHaveValue("30");
  await expect(input(page, "To")).toHaveValue(new Date(local).toISOString().slice(0, 10));
});

test("a chosen cohort or user is in view, in the warnings and in the files' names", async ({ server, page }) => {
  const role = "regional-accounts-payable-supervisor-for-the-northern-branches";
  await sync(server, "ann", { daysAgo: 1, role });
  await sync(server, "bob", { daysAgo: 1 });
  await page.setViewportSize({ width: 390, height: 844 });
  await open(page, server);
  const nameOf = async (button) =>
    (await Promise.all([page.waitForEvent("download"), button.click()]))[0].suggestedFilename();
  const csv = card(page, "Reads").getByRole("button", { name: "CSV" });
  expect(await nameOf(csv)).toBe(`forefetch-reads-test-${date(29)}-${date(0)}.csv`);

  await menu(page, "Cohort").selectOption(`role=${role}`);
  const heading = page.getByRole("heading", { name: `Cohort role=${role}` });
  expect(await heading.evaluate((shown) => shown.getBoundingClientRect().right)).toBeLessThan(390);
  await expect(card(page, "Warnings")).toContainText("Seen 1 time in this cohort. In the whole app, 2 signed-in users");

  await card(page, "Active users").getByRole("button", { name: "ann" }).click();
  await expect(page.getByRole("heading", { name: "User ann" })).toBeInViewport();
  expect(await nameOf(csv)).toBe(`forefetch-reads-test-ann-${date(29)}-${date(0)}.csv`);
  expect(await nameOf(page.getByRole("button", { name: "Export data" }))).toBe(
    `forefetch-user-test-ann-${date(0)}.json`,
  );
});

test("the snippet's request for a token is not one of the app's reads", async ({ server, site, page, newVisitor }) => {
  await server.call("", { method: "PATCH", body: { anonymous: false } });
  await open(page, server);
  const snippet = await card(page, "Set-up").locator("pre").textContent();
  site.page({ tag: false, before: `<script>currentUser = { id: "ann" }</script>${snippet}` });
  const user = await newVisitor();
  await user.page.route("**/api/sync-token", (route) => route.fulfill({ body: server.token("ann") }));
  await user.advance(Date.now() - user.now());
  await user.open();
  for (const url of ["/api/summary", "/api/stock"]) {
    await user.fetch(url);
    const labels = async () => (await server.call("/report?user=ann")).routes.map(({ label }) => label);
    await expect.poll(() => user.page.evaluate(() => Forefetch.flush()).then(labels)).toContain(`GET ${url}`);
  }
  expect((await server.call("/report")).totals.reads).toBe(2);
});
