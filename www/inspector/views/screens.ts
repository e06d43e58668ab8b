import type { Evidence } from "../../advice/evidence.ts";
import type { Proposal } from "../../advice/proposal.ts";
import { review } from "../../advice/review.ts";
import { cureOf } from "../cures.ts";
import { button, type Child, element, note } from "../dom.ts";
import { abridged, duration } from "../format.ts";
import { explain } from "../reasons.ts";
import { type ScreenWaiting, type Waiting, WHOLE_PAGE } from "../waiting.ts";
import { titleOf } from "./advice.ts";
import { trialComparison } from "./trial.ts";

/** Nobody notices less. */
const INSTANT_MS = 50;
const LISTED_SCREENS = 20;
const NAMED_ROUTES = 3;

type Cause = ScreenWaiting["causes"][number];

export function screensView({ screens }: Waiting, evidence: Evidence, showAdvice: () => void): Child[] {
  const { proposals } = review(evidence);
  const slow = screens.filter(({ waitedMs, loads }) => waitedMs >= INSTANT_MS * loads);
  const instant = screens.filter((screen) => !slow.includes(screen)).map(({ screen }) => screen);
  return [
    trialComparison(),
    ...slow.slice(0, LISTED_SCREENS).map((screen) => card(screen, proposals, showAdvice)),
    instant.length > 0 && note(`Nothing to wait for: ${instant.join(", ")}`),
    screens.length === 0 && note("No screen has finished loading yet."),
  ];
}

function card({ screen, loads, waitedMs, causes }: ScreenWaiting, proposals: Proposal[], showAdvice: () => void) {
  const total = loads > 1 ? `${duration(waitedMs)} in ${loads} loads` : duration(waitedMs);
  const item = (cause: Cause) => {
    const isAbout = ({ code, about }: Proposal) =>
      cause.reason === WHOLE_PAGE
        ? code === "page_wait"
        : code !== "low_gain" && about?.some(({ label }) => cause.routes.includes(label));
    const advice = proposals.find(isAbout);
    const id = encodeURIComponent(`${screen} ${cause.reason}`);
    const cure = advice ? button(`See the advice: ${titleOf(advice)}`, { id }, showAdvice) : cureOf(cause.reason);
    return element("li", {}, element("strong", {}, duration(cause.waitedMs)), describe(cause, cure));
  };
  return element(
    "article",
    { class: "screen" },
    element("div", { class: "heading" }, element("h2", {}, abridged(screen, 64)), element("strong", {}, total)),
    element("ul", {}, ...causes.filter((cause) => cause.waitedMs >= waitedMs / 20).map(item)),
  );
}

function describe({ reason, routes }: Cause, cure: Child): HTMLElement {
  const named = routes.slice(0, NAMED_ROUTES).map((route) => element("code", {}, abridged(route, 56)));
  const others = routes.length > NAMED_ROUTES && `and ${routes.length - NAMED_ROUTES} more`;
  const why = reason === WHOLE_PAGE ? "The page itself came from the server." : explain(reason);
  return element(
    "div",
    {},
    element("p", { title: reason }, `${why} `, cure),
    element("p", { class: "note routes" }, ...named, others),
  );
}
