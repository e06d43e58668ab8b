// What must hold on every stack, as tests of its shop.

import { test as base, expect } from "../support/index.js";
import { Shop } from "./shop.js";

const DAYS = 3;

/** One visitor to one shop. */
class Customer {
  /** Gives the address at which a visit begins. */
  entry = () => "/";

  constructor(visitor, shop) {
    Object.assign(this, { visitor, shop });
  }

  /** Clicks, and returns what is shown for it. */
  async click(id) {
    const { page } = this.visitor;
    await page.click(`#${id}`);
    const shown = (id) => {
      const text = document.querySelector("output")?.textContent;
      return text?.startsWith(id) && text;
    };
    return (await page.waitForFunction(shown, id, { timeout: 15_000 })).jsonValue();
  }

  async open() {
    this.shop.asked.clear();
    await this.visitor.open(this.entry());
    await this.visitor.page.waitForSelector("#orders");
  }

  async walk() {
    await this.open();
    for (const id of ["orders", "stock", "save"]) await this.click(id);
  }

  async learn() {
    for (let day = 0; day < DAYS; day++) {
      await this.walk();
      await this.visitor.nextDay();
    }
  }

  /** Waits until this list has been read unasked on this visit, and Forefetch has the reply. */
  async prefetched(name) {
    try {
      await expect.poll(() => this.shop.asked.has(name), { intervals: [20] }).toBe(true);
    } catch {
      throw new Error(`${name} was never prefetched\n${await this.story()}`);
    }
    await this.visitor.idle();
  }

  /** Someone else adds a row just before the click, so only an answer that was fetched ahead lacks it. */
  async expectServedAhead(name) {
    await this.prefetched(name);
    const before = this.shop.sizes[name]++;
    expect(await this.click(name), await this.story()).toBe(`${name}: ${before}`);
  }

  async expectFresh(name) {
    expect(await this.click(name), await this.story()).toBe(`${name}: ${this.shop.sizes[name]}`);
  }

  async story() {
    const decisions = (await this.visitor.decisions()) ?? [];
    return decisions.map(({ kind, reason, url }) => `${kind} ${reason} ${url}`).join("\n");
  }
}

export const test = base.extend({
  shop: ({ site: _ }, use) => use(new Shop()),
  customer: ({ visitor, shop }, use) => use(new Customer(visitor, shop)),
});

/**
 * - `serve({ site, otherSite, shop, customer })` sets the routes, and gives what to pass to `site.page()`.
 * - `paste`: the owner walks once, and pastes `suggest()` unedited. Otherwise the options are the defaults.
 * - `hiddenError`: how the server reports a broken shop under a status of success, if it does.
 */
export function keepsThePromises(name, { serve, paste, hiddenError }) {
  async function setUp(fixtures) {
    const { site, shop, customer } = fixtures;
    const { page } = customer.visitor;
    const app = await serve(fixtures);
    site.page(app);
    if (paste) {
      await customer.walk();
      await customer.visitor.idle();
      site.page({ ...app, options: await page.evaluate(() => Forefetch.suggest()) });
      await page.evaluate(() => Forefetch.clear());
      await customer.visitor.nextDay();
    }
    const { saves } = shop;
    await customer.learn();
    expect(shop.saves, "one save for each click").toBe(saves + DAYS);
  }

  test.describe(name, () => {
    test("reads are served ahead, and a write voids them", async ({ site, otherSite, shop, customer, visitor }) => {
      await setUp({ site, otherSite, shop, customer });
      const { saves } = shop;
      await customer.open();
      for (const name of ["orders", "stock"]) await customer.expectServedAhead(name);
      await visitor.quiet();
      expect(shop.saves, "the save that always comes next is not sent unasked").toBe(saves);

      await visitor.nextDay();
      await customer.open();
      await customer.prefetched("orders");
      await customer.click("save");
      await customer.expectFresh("orders");
      expect(await customer.story()).toMatch(/^waste write/m);
      expect(shop.saves).toBe(saves + 1);
      expect(visitor.complaints()).toEqual([]);
    });

    if (!hiddenError) return;
    test(`${hiddenError} is not served`, async ({ site, otherSite, shop, customer }) => {
      await setUp({ site, otherSite, shop, customer });
      shop.isBroken = true;
      await customer.open();
      await customer.prefetched("orders");
      shop.isBroken = false;
      await customer.expectFresh("orders");
    });
  });
}
