import { complete, type Evidence } from "../../advice/evidence.ts";
import { asJson, merge } from "../../advice/merge.ts";
import type { Change, Proposal } from "../../advice/proposal.ts";
import { changesOf, pasteFor, type Review, review } from "../../advice/review.ts";
import { initCall } from "../../advice/source-text.ts";
import type { Options } from "../../tracker/public.ts";
import { button, type Child, element, note, section, table } from "../dom.ts";
import { duration } from "../format.ts";
import type { Source, Stats } from "../source.ts";
import { status } from "../status.ts";
import { setTick, tickOf } from "../ticks.ts";
import { trialSection } from "./trial.ts";

const TITLES: Record<string, string> = {
  post_looks_like_read: "A POST that looks like a read",
  costly_write: "A call that needlessly empties the cache",
  wide_write: "A write that drops more than it was seen to change",
  no_store: "Refused for no-store",
  no_cache: "Refused for no-cache",
  volatile_param: "A parameter that changes on every call",
  volatile_header: "A header that is new on every call",
  needed_header: "A header that cannot be sent ahead",
  router_prefetch: "A router that prefetches for itself",
  hashed_post: "Hashed GraphQL by POST",
  low_gain: "Where most of the waiting is",
  present_time: "A read that holds the present time",
  many_at_once: "Many reads at once",
  missing_credentials: "No credentials when the page loads",
  page_wait: "A page that could be prefetched",
  page_may_change: "A page that may change something",
  page_changes: "A listed page that changes something",
  cookie_changed: "A cookie keeps changing",
  untracked_origin: "An origin that is not tracked",
  open_list: "Send only the reads seen so far",
  not_json: "Patterns that JSON cannot hold",
  csp_wasm: "WebAssembly is blocked",
  wasm_missing: "The wasm did not load",
  panic: "Forefetch stopped",
  sync: "Sync is failing",
};

/** The closed list grows with the walk, and keeps its tick. */
const keyOf = ({ code, change, message }: Proposal) =>
  change?.option === "only" ? code : `${code} ${change ? JSON.stringify(change) : message}`;
const isTicked = (proposal: Proposal) => tickOf(keyOf(proposal)) ?? !proposal.doubt;

const tickedChanges = ({ proposals, unproven, closedList }: Review) =>
  changesOf([...proposals, ...unproven, ...(closedList ? [closedList] : [])].filter(isTicked));

export function adviceView(source: Source, stats: Stats, evidence: Evidence, redraw: () => void): Child[] {
  const { options } = evidence;
  const reviewed = review(evidence);
  const { proposals, unproven, closedList, writes } = reviewed;
  const changes = tickedChanges(reviewed);
  // A button outlasts the drawing that made it, so it looks again when it is pressed.
  const tickedOptions = async (given: Options) => {
    const latest = await source.evidence();
    return asJson(merge(latest.options ?? given, tickedChanges(review(latest))), latest.routes.map(complete));
  };
  const cardOf = (proposal: Proposal) => card(proposal, changes, evidence, redraw);
  return [
    element("p", { class: "status" }, status(source, stats)),
    options && trialSection(() => tickedOptions(options), redraw),
    ...proposals.map(cardOf),
    unproven.length > 0 && section("Only you can tell", ...unproven.map(cardOf)),
    closedList && section("Before you go live", cardOf(closedList)),
    options &&
      changes.length > 0 &&
      section(
        "All together",
        note(
          "Nothing is applied for you. Untick what is not true of your app. Then put this in a script right after " +
            "the tag. The user and credentials stay as you give them.",
        ),
        snippet(initCall(merge(options, changes)), "whole"),
      ),
    writes.length > 0 &&
      section(
        "Left as writes",
        table(writes, "", [
          ["Route", ({ route }) => route.label, "code"],
          ["Why", ({ doubt }) => doubt],
        ]),
      ),
  ];
}

function card(proposal: Proposal, changes: Change[], { options }: Evidence, redraw: () => void): HTMLElement {
  const { code, message, evidence, doubt, savedMs, change } = proposal;
  // An id keeps the keyboard's place when the card is redrawn.
  const id = encodeURIComponent(keyOf(proposal));
  const title = element("h2", {}, TITLES[code] ?? "Storage is limited");
  const tick = element("input", { type: "checkbox", id: `tick-${id}`, ...(isTicked(proposal) && { checked: "" }) });
  tick.style.margin = "0";
  tick.addEventListener("change", () => {
    setTick(keyOf(proposal), tick.checked);
    redraw();
  });
  const saving = savedMs >= 1 && element("span", { class: "note" }, `up to ${duration(savedMs)} a day`);
  const paste = pasteFor(proposal, changes, options ?? {});
  return element(
    "article",
    { "data-code": code },
    element(change ? "label" : "div", { class: "heading" }, change && tick, title, saving),
    element("p", {}, message),
    (evidence || doubt) && note([evidence, doubt].filter(Boolean).join(" ")),
    paste && snippet(paste, id),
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
