import type { Advice } from "../../tracker/public.ts";
import { configuration } from "../configuration.ts";
import { button, type Child, element, note, section } from "../dom.ts";
import type { Source, Stats } from "../source.ts";
import { status } from "../status.ts";

const TITLES: Record<string, string> = {
  post_looks_like_read: "A POST that looks like a read",
  costly_write: "A write that wastes prefetches",
  no_store: "Refused for no-store",
  no_cache: "Refused for no-cache",
  volatile_param: "A parameter that changes on every call",
  missing_credentials: "No credentials when the page loads",
  cookie_changed: "A cookie keeps changing",
  untracked_origin: "An origin that is not tracked",
  csp_wasm: "WebAssembly is blocked",
  wasm_missing: "The wasm did not load",
  panic: "Forefetch stopped",
  sync: "Sync is failing",
};

export function adviceView(source: Source, stats: Stats): Child[] {
  const options = source.options();
  const whole = options && configuration(options, stats.advice);
  return [
    element("p", { class: "status" }, status(source, stats)),
    ...stats.advice.map(card),
    whole &&
      section(
        "All together",
        note(
          "Nothing is applied for you. Keep only the lines that are true of your app. Then put this in a script " +
            "right after the tag, or merge it into your own init call. Options not shown stay as they are.",
        ),
        snippet(whole, "whole"),
      ),
  ];
}

function card({ code, message, rule, count }: Advice, index: number): HTMLElement {
  const title = element("h2", {}, TITLES[code] ?? "Storage is limited");
  return element(
    "article",
    { "data-code": code },
    element("div", { class: "heading" }, title, count > 1 && element("span", { class: "note" }, `${count} times`)),
    element("p", {}, message),
    rule && snippet(rule, String(index)),
    rule?.startsWith("{") && note("Put it first in rules: only the first match applies."),
  );
}

function snippet(text: string, key: string): HTMLElement {
  const code = element("pre", { id: `text-${key}` }, text);
  const copy = button("Copy", { id: `copy-${key}`, "aria-describedby": code.id }, async () => {
    try {
      await navigator.clipboard.writeText(text);
      copy.textContent = "Copied";
    } catch {
      // There is no clipboard on plain http.
      getSelection()?.selectAllChildren(code);
      copy.textContent = "Selected";
    }
  });
  return element("div", { class: "snippet" }, code, copy);
}
