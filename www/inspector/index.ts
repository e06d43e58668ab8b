// The panel that Forefetch.inspect() opens.

import { button, type Child, element, note, update } from "./dom.ts";
import { logo } from "./logo.ts";
import css from "./panel.css" with { type: "text" };
import { readPreferences, savePreferences } from "./preferences.ts";
import type { Source, Stats } from "./source.ts";
import { status } from "./status.ts";
import { summary } from "./summary.ts";
import { tabList } from "./tabs.ts";
import { adviceView } from "./views/advice.ts";
import { cacheView } from "./views/cache.ts";
import { forecastView } from "./views/forecast.ts";
import { modelView } from "./views/model.ts";
import { requestsView } from "./views/requests.ts";
import { screensView } from "./views/screens.ts";
import { waitingOf } from "./waiting.ts";

const VIEWS = ["Screens", "Advice", "Requests", "Forecast", "Model", "Cache"] as const;
type View = (typeof VIEWS)[number];

/** Countdowns move without any decision. */
const TICK_MS = 1000;
/** A burst of decisions is drawn once. */
const SETTLE_MS = 150;
/** The app's shortcuts and click-outside handlers should not react to the panel. */
const KEPT_INSIDE = ["click", "pointerdown", "mousedown", "keydown", "keyup", "keypress", "input"];

let removeCurrent: (() => void) | undefined;

/** Brings back a panel that was open on the page before, without taking the keyboard from the app. */
export function reopen(source: Source): void {
  if (!removeCurrent) open(source, false);
}

export function open(source: Source, takeFocus = true): void {
  removeCurrent?.();
  const preferences = readPreferences();
  const openedRows = new Set<string>();
  const opener = innermost(document.activeElement);
  let shown: View = "Screens";
  let settling: number | undefined;

  const figures = element("dl");
  const view = element("div", { role: "tabpanel", id: "view", tabindex: "0" });
  const filter = element("input", {
    type: "search",
    "aria-label": "Filter",
    placeholder: "Filter: miss, /api/orders…",
  });
  const tabs = tabList(VIEWS, (name) => {
    shown = name;
    savePreferences(Object.assign(preferences, { tab: name }));
    filter.hidden = name !== "Requests";
    view.setAttribute("aria-labelledby", name);
    view.replaceChildren();
    draw();
  });
  const attributes = { class: "panel", role: "dialog", lang: "en", "aria-label": "Forefetch inspector" };
  const panel = element("div", attributes, figures, tabs.list, filter, view);
  const header = element(
    "header",
    {},
    element("h1", {}, logo(), "Forefetch"),
    toggle("large", "Enlarge", "Shrink"),
    toggle("folded", "Fold", "Unfold"),
    button("Close", {}, close),
  );
  panel.prepend(header);
  const host = mount(panel);

  function toggle(name: "large" | "folded", turnOn: string, turnOff: string): HTMLButtonElement {
    const show = () => {
      node.textContent = panel.classList.toggle(name, preferences[name]) ? turnOff : turnOn;
    };
    const node = button(turnOn, { id: name }, () => {
      preferences[name] = !preferences[name];
      savePreferences(preferences);
      show();
      draw();
    });
    show();
    return node;
  }

  async function content(name: View, stats: Stats): Promise<Child[]> {
    if (name === "Requests") return requestsView(source.decisions(), filter.value, openedRows, drawAtOnce);
    const details = await source.details();
    if (name === "Screens" || name === "Advice") {
      const evidence = await source.evidence();
      const waiting = waitingOf(details.loads, evidence);
      const showAdvice = () => tabs.select(VIEWS.indexOf("Advice"));
      return [
        element("p", { class: "status" }, status(source, stats, waiting)),
        ...(evidence.optionFaults ?? []).map((fault) => element("p", { class: "status fault" }, `The ${fault}`)),
        ...(name === "Advice" ? adviceView(source, evidence, drawAtOnce) : screensView(waiting, evidence, showAdvice)),
      ];
    }
    if (name === "Forecast") return forecastView(await source.forecast(), details.plan);
    return name === "Model" ? modelView(details) : cacheView(stats, details);
  }

  /** The owner has changed something, and must see that even if it ends a selection. */
  function drawAtOnce(): void {
    draw(true);
  }

  async function draw(isAskedFor = false): Promise<void> {
    if (!host.isConnected) return remove();
    const name = shown;
    try {
      const stats = await source.stats();
      update(figures, summary(stats, source.options()?.mode === "observe" || stats.holdout));
      tabs.count("Advice", stats.advice.length);
      if (preferences.folded) return;
      const children = await content(name, stats);
      if (name === shown && (isAskedFor || !holdsSelection(view))) update(view, children);
    } catch (error) {
      update(view, [note(`This view could not be read: ${error}`)]);
    }
  }

  const ticking = setInterval(() => document.hidden || draw(), TICK_MS);
  const unsubscribe = source.subscribe(() => {
    settling ??= setTimeout(() => {
      settling = undefined;
      draw();
    }, SETTLE_MS);
  });

  function close(): void {
    savePreferences();
    remove();
  }

  function remove(): void {
    clearInterval(ticking);
    clearTimeout(settling);
    unsubscribe();
    if (document.activeElement === host && opener instanceof HTMLElement) opener.focus();
    host.remove();
    removeCurrent = undefined;
  }

  removeCurrent = remove;
  filter.addEventListener("input", drawAtOnce);
  panel.addEventListener("keydown", ({ key, target }) => {
    // In a filled search box, Escape clears the text.
    if (key === "Escape" && !(target === filter && filter.value)) close();
  });
  tabs.select(Math.max(0, VIEWS.indexOf(preferences.tab as View)), takeFocus);
}

/** The button of `forefetch try` is in a shadow tree, as an app's own may be. */
function innermost(focused: Element | null): Element | null {
  return focused?.shadowRoot?.activeElement ? innermost(focused.shadowRoot.activeElement) : focused;
}

function mount(panel: HTMLElement): HTMLElement {
  const host = element("forefetch-inspector" as "div", { "data-forefetch": "off" });
  const root = host.attachShadow({ mode: "open" });
  // A constructed sheet needs no style-src.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(`:host { all: initial !important } ${css}`);
  root.adoptedStyleSheets = [sheet];
  root.append(panel);
  for (const type of KEPT_INSIDE) host.addEventListener(type, (event) => event.stopPropagation());
  // Beside <body>, which may not exist yet and which some routers replace.
  document.documentElement.append(host);
  return host;
}

/** Redrawing would take away text that is being copied. */
function holdsSelection(view: HTMLElement): boolean {
  // Only Chromium keeps a shadow tree's selection apart from the document's.
  const root = view.getRootNode() as Node & Partial<Pick<Document, "getSelection">>;
  const selection = root.getSelection?.() ?? getSelection();
  return selection?.type === "Range" && view.contains(selection.anchorNode);
}
