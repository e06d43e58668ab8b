// A visit as plain text, for whoever wants to know why a step was slow.
import { named } from "./answers.js";
import { ms } from "./figures.js";

const brief = (text) =>
  text
    .replace(/https?:\/\/127[^/]+/, "")
    .replace(/\s+/g, " ")
    .slice(0, 260);
const chance = (probability) => (probability === undefined ? "" : ` at ${probability.toFixed(2)}`);

function explainStep(step, isInStep, { unused, writes, decisions }) {
  const readLine = (read) => {
    const verdict = read.ahead || read.hit ? `HIT  ${read.hit ?? ""}, ${read.cause}` : `MISS ${read.cause}`;
    return { at: read.start, text: `${verdict}, ${ms(read.end - read.start)}: ${brief(named(read))}` };
  };
  const decisionLine = ({ at, kind, reason, probability, method, url }) => ({
    at,
    text: `     ${kind} (${reason})${probability ? chance(probability) : ""}: ${brief(`${method} ${url}`)}`,
  });
  const lines = [
    ...step.reads.map(readLine),
    ...writes.map((write) => ({ at: write.at, text: `WRITE ${brief(named(write))}` })),
    ...unused.map(({ at, probability, request }) => ({ at, text: `UNUSED${chance(probability)}: ${brief(request)}` })),
    ...decisions.filter(({ kind }) => !["hit", "miss", "stored"].includes(kind)).map(decisionLine),
  ];
  const causes = Object.entries(step.causes).map(([cause, waited]) => `${cause} ${ms(waited)}`);
  return [
    `--- ${step.name}: waited ${ms(step.waitedMs)} (${causes.join("; ")})`,
    ...lines
      .filter(isInStep)
      .sort((one, other) => one.at - other.at)
      .map(({ at, text }) => `${`${Math.round(at - step.pressedAt)}`.padStart(7)}  ${text}`),
  ];
}

/** Each line's time is in ms from its step's press. A step begins when the hand sets out. */
export function explain(title, visit) {
  const { steps, ahead, reads, asked, sent, unused, wrong, unasked } = visit;
  const during = (index) => (line) =>
    line.at >= steps[index].startedAt && line.at < (steps[index + 1]?.startedAt ?? Infinity);
  return [
    `===== ${title}: ${ahead} of ${reads} reads ahead, ${unused.length} unused, ${sent} at the server for ${asked} asked`,
    ...steps.flatMap((step, index) => explainStep(step, during(index), visit)),
    ...wrong.map((read) => `WRONG ${brief(read)}`),
    ...unasked.map((write) => `UNASKED ${brief(write)}`),
    "",
  ].join("\n");
}
