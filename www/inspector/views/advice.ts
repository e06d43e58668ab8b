import { complete, type Evidence } from "../../advice/evidence.ts";
import { groupBy } from "../../advice/globs.ts";
import { asJson, merge } from "../../advice/merge.ts";
import type { Change, Proposal } from "../../advice/proposal.ts";
import { changesOf, pasteForAll, type Review, review } from "../../advice/review.ts";
import { initCall } from "../../advice/source-text.ts";
import type { Options } from "../../tracker/public.ts";
import { button, type Child, element, note, section, table } from "../dom.ts";
import { duration } from "../format.ts";
import type { Source } from "../source.ts";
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

export const titleOf = ({ code }: Proposal) => TITLES[code] ?? "Storage is limited";

/** The closed list grows with the walk, and keeps its tick. */
const keyOf = ({ code, change, message }: Proposal) =>
  change?.option === "only" ? code : `${code} ${change ? JSON.stringify(change) : message}`;
const isTicked = (proposal: Proposal) => tickOf(keyOf(proposal)) ?? !proposal.doubt;

const tickedChanges = ({ proposals, unproven, closedList }: Review) =>
  changesOf([...proposals, ...unproven, ...(closedList ? [closedList] : [])].filter(isTicked));

export function adviceView(source: Source, evidence: Evidence, redraw: () => void): Child[] {
  const { options } = evidence;
  const reviewed = review(evidence);
  const { proposals, unproven, closedList, writes } = reviewed;
  const changes = tickedChanges(reviewed);
  // A button outlasts the drawing that made it, so it looks again when it is pressed.
  const tickedOptions = async (given: Options) => {
    const latest = await source.evidence();
    return asJson(merge(latest.options ?? given, tickedChanges(review(latest))), latest.routes.map(complete));
  };
  const cardsOf = (some: Proposal[]) => groupBy(some, titleOf).map((alike) => card(alike, changes, evidence, redraw));
  return [
    options && trialSection(() => tickedOptions(options), redraw),
    ...cardsOf(proposals),
    unproven.length > 0 && section("Only you can tell", ...cardsOf(unproven)),
    closedList && section("Before you go live", ...cardsOf([closedList])),
    options &&
      changes.length > 0 &&
      section(
        "All together",
        note(
          "Nothing is applied for you. Untick what is not true of your app. Then put this in a script right after " +
            "the tag. The user and credentials stay as you give them.",
        ),
        snippet(() => initCall(merge(options, tickedChanges(reviewed))), "whole"),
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

/** The sentences that all of the messages end with. */
function commonEnding(messages: string[]): string {
  const sentences = messages[0]?.split(/(?<=\.)(?= [A-Z])/) ?? [];
  const endings = sentences.map((_, index) => sentences.slice(index + 1).join(""));
  return messages.length > 1 ? (endings.find((ending) => messages.every((one) => one.endsWith(ending))) ?? "") : "";
}

/** Advice of one kind, with a tick for each change. */
function card(alike: Proposal[], changes: Change[], { options }: Evidence, redraw: () => void): HTMLElement {
  const [first] = alike as [Proposal];
  const ending = commonEnding(alike.map(({ message }) => message));
  const savedMs = alike.reduce((total, proposal) => total + proposal.savedMs, 0);
  const saving = savedMs >= 1 && element("span", { class: "note" }, `up to ${duration(savedMs)} a day`);
  const item = (proposal: Proposal) => {
    const { message, evidence, doubt, change } = proposal;
    const text = element("span", {}, message.slice(0, message.length - ending.length));
    const remarks = [evidence, doubt].filter(Boolean).join(" ");
    return [
      change ? element("label", {}, tick(proposal, redraw), text) : element("p", {}, text),
      remarks && note(remarks),
    ];
  };
  const pasted = () => {
    const taken = alike.length > 1 ? alike.filter((proposal) => !proposal.change || isTicked(proposal)) : alike;
    return pasteForAll(taken, changes, options ?? {});
  };
  return element(
    "article",
    { "data-code": first.code },
    element("div", { class: "heading" }, element("h2", {}, titleOf(first)), saving),
    ending && element("p", {}, ending),
    ...alike.flatMap(item),
    pasted() && snippet(pasted, encodeURIComponent(keyOf(first))),
  );
}

function tick(proposal: Proposal, redraw: () => void): HTMLElement {
  // An id keeps the keyboard's place when the card is redrawn.
  const id = `tick-${encodeURIComponent(keyOf(proposal))}`;
  const box = element("input", { type: "checkbox", id, ...(isTicked(proposal) && { checked: "" }) });
  box.addEventListener("change", () => {
    setTick(keyOf(proposal), box.checked);
    redraw();
  });
  return box;
}

/** The text is asked for again at the press, which may come before a changed tick is drawn. */
function snippet(text: () => string, key: string): HTMLElement {
  const code = element("pre", { id: `text-${key}` }, text());
  const copy = button("Copy", { id: `copy-${key}`, "aria-describedby": code.id }, async () => {
    code.textContent = text();
    try {
      await navigator.clipboard.writeText(text());
      copy.textContent = "Copied";
    } catch {
      // There is no clipboard on plain http.
      getSelection()?.selectAllChildren(code);
      copy.textContent = "Selected";
    }
  });
  return element("div", { class: "snippet" }, code, copy);
}
