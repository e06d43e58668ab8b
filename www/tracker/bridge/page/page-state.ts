// Whether the page is shown, online and in use. Wakes the agent when that changes.

import { attempt } from "../../shared/attempt.ts";
import type { Tracker } from "../../shared/contract.ts";
import { connection, isSavingData } from "../../shared/save-data.ts";
import { LEDGER_KEY } from "../../shared/storage-keys.ts";
import type { PageState, UseAgent } from "../agent.ts";
import { isAway } from "./absences.ts";
import { on } from "./listen.ts";
import { takeStalledMs } from "./stalls.ts";

/** Input after this much quiet may find the agent asleep. */
const QUIET_MS = 20_000;

export function watchPageState({ ledger, pageLoad }: Tracker, use: UseAgent): () => PageState {
  let lastInput = pageLoad.at;
  const wake = () => use((agent) => agent.wake());

  on("pointerdown pointermove keydown wheel click", () => {
    const quiet = Math.abs(Date.now() - lastInput) > QUIET_MS;
    lastInput = Date.now();
    if (quiet) wake();
  });
  on("online offline DOMContentLoaded", wake);
  if (connection()) on("change", wake, connection());
  on("storage", (event: StorageEvent) => (event.key ?? LEDGER_KEY) === LEDGER_KEY && wake());
  on("visibilitychange", () => {
    if (document.hidden) return use((agent) => agent.hide(false));
    lastInput = Date.now();
    return wake();
  });
  // Not capturing, so that the ledger has had its turn.
  addEventListener("pagehide", () => use((agent) => agent.hide(true)));
  addEventListener("pageshow", (event) => {
    if (!event.persisted) return;
    lastInput = Date.now();
    use((agent) => agent.load(location.href, false, lastInput));
    use((agent) => agent.resume());
  });

  return () => ({
    ...ledger.read(),
    // A sandboxed frame throws. The page's language stands for a cookie that we may not be able to read.
    cookies: `${attempt(() => document.cookie) ?? ""}${pageLoad.language ? `; :lang=${pageLoad.language}` : ""}`,
    visible: !document.hidden && !isAway(),
    online: navigator.onLine,
    saveData: isSavingData(),
    lastInput,
    stalledMs: takeStalledMs(),
  });
}
