// Steps of a routine in a made-up app, for tests that show both that nothing wrong was served and that prefetching was live.

import { expect } from "@playwright/test";

/** Waste is no reason to hold back in these tests. */
export const EAGER = { maxWaste: 3 };

/** Presses a button whose handler reads `url`, after going to `route` if one is given. Resolves to the reply's JSON. */
export async function press(page, url, { route, init } = {}) {
  const click = ([url, route, init]) =>
    new Promise((resolve) => {
      const button = document.body.appendChild(document.createElement("button"));
      button.id = `to-${(route ?? url).replace(/\W+/g, "-")}`;
      button.onclick = () => {
        if (route) history.pushState(null, "", route);
        resolve(fetch(url, init ?? undefined).then((response) => response.json()));
      };
      button.click();
      button.remove();
    });
  return page.evaluate(click, [url, route, init]);
}

/** Waits until a prefetch of this path has reached the server and all is answered. */
export async function prefetched(visitor, site, path) {
  const polling = { message: `a prefetch of ${path}`, intervals: [20] };
  await expect.poll(() => site.prefetches(path).length, polling).toBeGreaterThan(0);
  await visitor.idle();
}

/** The reasons of the page's decisions of this kind about this path. */
export async function reasons(visitor, kind, path) {
  const about = (await visitor.decisions()).filter((it) => it.kind === kind && it.url.includes(path));
  return about.map(({ reason }) => reason);
}

/** Makes each path answer `{ version }`, and returns the state to change. */
export function versioned(site, ...paths) {
  const state = { version: 1 };
  for (const path of paths) site.route(path, () => ({ json: { version: state.version } }));
  return state;
}

export async function openAdvice(page) {
  await page.evaluate(() => Forefetch.inspect());
  await page.getByRole("tab", { name: "Advice" }).click();
}
