// The engine's verdict on each route that counts as a write, in words. crates/engine/src/routes/judge makes them.

import type { Kind, Route } from "./evidence.ts";

export interface Verdict {
  route: Route;
  kind: Kind;
  /** Why it stays a write. With another kind than `write`, the owner may overrule this. */
  doubt?: string;
}

const DOUBTS: Record<string, string> = {
  no_rule_applies: "No rule could make it a read.",
  sent_by_form: "A form sent it.",
  method_or_name: "Its method or its name says so.",
  method: "Its method says so.",
  named_for_change: "It is named like a change or a sign-in.",
  echoes: "It answered with a new record, or with what was sent.",
  made_something: "Its status says that something was made.",
  sometimes_bare: "Some of its replies were a bare acknowledgement.",
  only_on_input: "It only ever followed a click or a key, as a purchase would.",
  other_on_input: "After a click it was asked or answered differently than for a screen.",
  alone_and_changing: "It went alone, and the same request got another answer.",
  alone_and_unrepeated: "It went alone, and has not been repeated yet.",
  no_success: "It has had no successful reply.",
  acknowledged_input: "It followed a click or a key, and was only acknowledged.",
  too_seldom: "It has been seen too seldom to tell.",
  changes_reads: "What the app read was different after it.",
};

export function verdictOf(route: Route): Verdict {
  const { kind = "write", doubt } = route.verdict ?? {};
  return { route, kind, ...(doubt && { doubt: DOUBTS[doubt] ?? doubt }) };
}
