import { DAYS } from "../lib/calendar.js";
import { ms, percent } from "../lib/figures.js";
import { MAX_EXTRA_REQUESTS } from "../routines/report.js";
import { figuresOf } from "./figures.js";

function missed(when, own, target, foresight, figure) {
  if (!own || !target) return [];
  return [
    own.fall < target && `${when}: waiting is down ${percent(own.fall)}, not ${percent(target)}`,
    own.extra > MAX_EXTRA_REQUESTS && `${when}: ${percent(own.extra)} extra requests`,
    own[figure] >= foresight?.[figure] &&
      `${when}: ${figure} of ${ms(own[figure])}, behind ForesightJS's ${ms(foresight[figure])}`,
  ];
}

export function failures(outcome) {
  const [first, fifth] = [figuresOf(outcome, 0), figuresOf(outcome, DAYS - 1)];
  const { fifthDay, withMap } = outcome.app.targets;
  const faults = ({ name, wrong, unasked, worstExtra }) => [
    ...wrong.map((read) => `${name}: a wrong answer to ${read}`),
    ...unasked.map((write) => `${name}: sent unasked: ${write}`),
    name !== first.told?.name &&
      worstExtra > MAX_EXTRA_REQUESTS &&
      `${name}: ${percent(worstExtra)} extra requests on its worst visit`,
  ];
  return [
    ...missed("the fifth day", fifth.forefetch, fifthDay, fifth.foresight, "p90"),
    ...missed("the first visit with the map", first.map, withMap, first.foresight, "mean"),
    ...[first.forefetch, first.map, first.told].filter(Boolean).flatMap(faults),
  ].filter(Boolean);
}
