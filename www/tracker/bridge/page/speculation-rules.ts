// Has the browser prefetch the whole pages that the agent names, through Speculation Rules.

import type { Options } from "../../public.ts";
import { attempt } from "../../shared/attempt.ts";
import type { Tracker } from "../../shared/contract.ts";
import type { Agent } from "../agent.ts";
import { on } from "./listen.ts";
import type { NavigateEvent } from "./navigation.ts";

interface ScriptPolicy {
  createScript(text: string): string;
}
interface TrustedTypes {
  createPolicy(name: string, rules: ScriptPolicy): ScriptPolicy;
}

const withoutHash = (url: string) => url.replace(/#.*/, "");

/** A policy's name can be taken only once. */
let policy: ScriptPolicy | undefined;
/** Until the page's CSP has refused a rule. */
let isAllowed = true;

/** A navigation that ends in a download or a 204 leaves the page standing, and says nothing. */
const LONGEST_NAVIGATION_MS = 30_000;
let leavingUntil = 0;
/** The page that is being loaded would be loaded twice, and any other for nothing. */
const isLeaving = () => performance.now() < leavingUntil;

const beginLeaving = () => {
  leavingUntil = performance.now() + LONGEST_NAVIGATION_MS;
};
let watchedSince = 0;

/** A link that was followed before the bridge had loaded may be loading still. */
export const noteFollowedLink = (at: number) => at < watchedSince && beginLeaving();

/** Every browser with Speculation Rules has the Navigation API. */
export function watchLeaving(navigation: EventTarget & { transition?: object | null }) {
  const begin = ({ destination, downloadRequest }: NavigateEvent) => {
    if (!destination.sameDocument && downloadRequest === null) beginLeaving();
  };
  const end = () => {
    leavingUntil = 0;
  };
  watchedSince = Date.now();
  on("navigate", begin, navigation);
  // The app or the user has stopped it.
  on("navigateerror", end, navigation);
  // A router has taken it over.
  on("currententrychange", () => navigation.transition && end(), navigation);
  on("pageshow", (event: PageTransitionEvent) => event.persisted && end());
}

function ruleFor(url: string): HTMLScriptElement {
  const { trustedTypes } = window as { trustedTypes?: TrustedTypes };
  const plain: ScriptPolicy = { createScript: (text) => text };
  policy ??= attempt(() => trustedTypes?.createPolicy("forefetch", plain)) ?? plain;
  const script = document.createElement("script");
  script.type = "speculationrules";
  script.nonce = document.querySelector<HTMLScriptElement>("script[nonce]")?.nonce ?? "";
  script.text = policy.createScript(JSON.stringify({ prefetch: [{ source: "list", urls: [url] }] }));
  script.addEventListener("securitypolicyviolation", (event) => {
    isAllowed &&= event.disposition === "report";
  });
  return script;
}

/** Chromium looks at the rules again only once styles are up to date, which in a hidden tab they never are. */
const applyRules = () => getComputedStyle(document.documentElement).display;

export class SpeculationRules {
  readonly #rules = new Map<string, { script: HTMLScriptElement; timer: number }>();
  /** The page that is showing is learned, and never prefetched. */
  #isReporting = false;

  constructor(readonly session: { options: Options; page: { tracker: Tracker } }) {}

  #isOn() {
    return (
      isAllowed &&
      !!this.session.options.pages?.length &&
      window === top &&
      !!HTMLScriptElement.supports?.("speculationrules")
    );
  }

  allows(href: string): boolean {
    return !!attempt(() => {
      const url = new URL(href);
      const isElsewhere = this.#isReporting || (href !== withoutHash(location.href) && !isLeaving());
      const isOwn = this.#isOn() && isElsewhere && url.origin === location.origin;
      return isOwn && this.session.page.tracker.rules.matches(this.session.options.pages ?? [], url);
    });
  }

  set(url: string, isWanted: boolean) {
    attempt(() => this.#set(url, isWanted));
  }

  #set(url: string, isWanted: boolean) {
    const old = this.#rules.get(url);
    this.#rules.delete(url);
    if (old) {
      clearTimeout(old.timer);
      old.script.remove();
      applyRules();
    }
    if (!isWanted) return;
    const script = attempt(() => ruleFor(url));
    isAllowed &&= !!script;
    if (!script) return;
    const add = () => {
      if (isLeaving()) return;
      document.head?.append(script);
      // So that the prefetch is under way before a click can start the navigation beside it.
      applyRules();
    };
    // In a later task: a rule that is removed and added in one would keep its old document.
    this.#rules.set(url, { script, timer: setTimeout(add) });
  }

  clear() {
    for (const url of [...this.#rules.keys()]) this.set(url, false);
  }

  /** Tells the agent how this page came. A reload, or a step through the history, is not a choice of page. */
  reportOpening(agent: Agent, at: number) {
    const [entry] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
    if (!entry || !this.#isOn()) return;
    const { type, name, responseStart, fetchStart, deliveryType } = entry as typeof entry & { deliveryType?: string };
    // After a redirect, the link led to another address than this.
    const isChosen = type === "navigate" && !entry.redirectCount;
    this.#isReporting = true;
    const wasPrefetched = deliveryType === "navigational-prefetch";
    agent.openedPage(isChosen ? withoutHash(name) : "", wasPrefetched, responseStart - fetchStart, at);
    this.#isReporting = false;
  }
}
