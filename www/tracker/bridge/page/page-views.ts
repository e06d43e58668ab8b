// Keeps the latest page views of a multi-page app, for the advice on `pages`. Never reads any of the page's text.
// Each view is an entry of Cache Storage: all tabs share it, none overwrites another's, and it never blocks the page.

import type { PageLink, PageView } from "../../../advice/page-views.ts";
import { attempt } from "../../shared/attempt.ts";
import { checksum } from "../../shared/opening-list.ts";
import { LEFT_ALONE } from "../../shared/rule-codes.ts";
import { appKey } from "../../shared/storage-keys.ts";
import { nextTask } from "../scheduling.ts";
import type { Session } from "../session.ts";
import { on } from "./listen.ts";

const VERSION = 1;
const MAX_VIEWS = 40;
const MAX_LINKS = 400;
const MAX_ADDRESS_CHARS = 300;
/** Of a view's reads, and of its writes. */
const MAX_CALLS = 16;
/** Room for a few counters. */
const SMALL_REPLY_CHARS = 256;

/** Shows that a value has changed, and is too short to give one away. */
const markOf = (text: string) => checksum(text) & 0xffff;

export class PageViews {
  #view?: PageView;
  readonly #links = new Map<string, PageLink | undefined>();
  /** How many links the page had when it was last stored. */
  #storedLinks?: number;

  constructor(readonly session: Session) {}

  #name = () => appKey(this.session.options.app, "views");
  #owner = () => checksum(`${this.session.config.user}`);

  /** Nothing for an address that may not be kept. Of a query's values, it says only which are numbers. */
  #link(href: string, look = ""): PageLink | undefined {
    const { origin: home, pathname, search } = new URL(href);
    const address = home + pathname + search;
    if (home !== origin || address.length > MAX_ADDRESS_CHARS) return;
    if (this.session.page.tracker.rules.ruleFor(address, true) <= LEFT_ALONE) return;
    const shape = pathname + search.replace(/=[^&]*/g, (value) => (/^=\d+$/.test(value) ? "=1" : "="));
    return this.session.use<PageLink | undefined>((agent) =>
      agent.holdsSecret(address) ? undefined : [shape, checksum(address), markOf(look), agent.isAction(address)],
    );
  }

  begin() {
    const { url, at, redirected } = this.session.page.tracker.pageLoad;
    const [entry] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
    const page = this.#link(url);
    // A step through the history may show the page as it was before.
    if (!page || !entry || entry.type === "back_forward" || entry.responseStatus >= 400 || window !== top) return;
    const cookies = [...document.cookie.matchAll(/([^; =]+)=([^;]*)/g)];
    this.#view = {
      version: VERSION,
      owner: this.#owner(),
      at,
      page,
      redirected,
      waitedMs: entry.responseStart - entry.fetchStart,
      cookies: Object.fromEntries(cookies.map(([cookie, name]) => [name, markOf(cookie)])),
      reads: {},
      writes: [],
      links: [],
    };
    // The first page of a visit is kept only once the user makes for a link.
    const loaded = () => document.referrer.startsWith(origin) && nextTask(() => this.#store());
    if (document.readyState === "loading") on("DOMContentLoaded", loaded);
    else loaded();
    on("pointerover focusin click", ({ target }) => {
      if (document.links.length !== this.#storedLinks && (target as Element).closest("a")) this.#store();
    });
  }

  noteWrite(route: string) {
    const writes = this.#view?.writes;
    if (writes && writes.length < MAX_CALLS && !writes.includes(route)) this.#amend(() => writes.push(route));
  }

  noteRead(url: string, text: string) {
    const reads = this.#view?.reads;
    if (!reads || text.length > SMALL_REPLY_CHARS || Object.keys(reads).length >= MAX_CALLS) return;
    this.#amend(() => {
      const read = this.#link(url);
      if (read) reads[`${read[0]}#${read[1]}`] ??= markOf(text);
    });
  }

  /** Not at once, since the agent may be in mid-call. */
  #amend(change: () => void) {
    queueMicrotask(() => {
      attempt(change);
      if (this.#storedLinks !== undefined) this.#store();
    });
  }

  /** Each link stays as it first looked, whatever the user has done to it since. */
  #withLinks(view: PageView): PageView {
    for (const link of this.session.page.tracker.pageLoad.url.includes(location.pathname) ? document.links : []) {
      if (this.#links.size >= MAX_LINKS) break;
      if (this.#links.has(link.href)) continue;
      const look = [link.className, link.closest("li,tr")?.className, link.childElementCount].join();
      this.#links.set(
        link.href,
        attempt(() => this.#link(link.href, look)),
      );
    }
    return { ...view, links: [...this.#links.values()].filter((link) => !!link) };
  }

  async #store() {
    try {
      if (!this.#view || this.session.ended) return;
      this.#storedLinks = document.links.length;
      const view = this.#withLinks(this.#view);
      const cache = await caches.open(this.#name());
      await cache.put(`/?${view.at}`, new Response(JSON.stringify(view)));
      for (const key of (await cache.keys()).slice(0, -MAX_VIEWS)) cache.delete(key);
    } catch {
      // Only the advice is the poorer for it.
    }
  }

  /** This user's views, the present one as it stands now. */
  async read(): Promise<PageView[]> {
    try {
      const replies = (await caches.has(this.#name())) ? await (await caches.open(this.#name())).matchAll() : [];
      const stored: PageView[] = await Promise.all(replies.map((reply) => reply.json()));
      const present = this.#view;
      return stored
        .filter(({ version, owner, at }) => version === VERSION && owner === this.#owner() && at !== present?.at)
        .concat(present ? this.#withLinks(present) : []);
    } catch {
      return [];
    }
  }

  async erase() {
    this.#view = undefined;
    await attempt(() => caches.delete(this.#name()).catch(() => {}));
  }
}
