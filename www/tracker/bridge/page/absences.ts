// Sees the user leave for another tab, popup or program, and come back. They may have paid there.

import type { UseAgent } from "../agent.ts";
import { on } from "./listen.ts";

let away = false;

export const isAway = () => away;

export function watchAbsences(use: UseAgent) {
  function comeBack() {
    if (!away || document.hidden) return;
    away = false;
    use((agent) => agent.comeBack());
  }
  // Focus that moves into one of the page's own frames has not left.
  on("blur", ({ target }) => {
    away ||= target === window && document.activeElement?.localName !== "iframe";
  });
  on("visibilitychange", () => {
    if (document.hidden) away = true;
    else comeBack();
  });
  on("focus", ({ target }) => target === window && comeBack());
  on("pointerdown keydown", comeBack);
  // A page that goes is hidden too. What happens until it returns from the back/forward cache is in the ledger.
  on("pagehide", () => {
    away = false;
  });
}
