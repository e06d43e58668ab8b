// Tells the running agent what the user and the browser are doing.

import { attempt } from "../attempt.ts";
import { LEDGER_KEY } from "../ledger.ts";
import type { Core } from "../seam.ts";
import type { Agent, Surroundings } from "./agent.ts";
import { controlAt, isChoice } from "./elements.ts";

/** A pointer that rests this long is not merely passing over. */
const DWELL_MS = 65;
/** Input after this much quiet may find the agent asleep. */
const QUIET_MS = 20_000;

export type Use = <T>(action: (agent: Agent) => T) => T | undefined;

interface Navigating extends Event {
  formData: FormData | null;
  destination: { url: string; sameDocument: boolean };
}

interface Connection extends EventTarget {
  saveData?: boolean;
  effectiveType?: string;
}

export function watchSenses(core: Core, use: Use): () => Surroundings {
  const { connection } = navigator as { connection?: Connection };
  let lastInput = core.arrival[2];
  let hovered: Element | undefined;
  let dwell: number | undefined;

  function on<E extends Event>(types: string, listener: (event: E) => void, target: EventTarget = window) {
    for (const type of types.split(" ")) {
      target.addEventListener(type, (event) => attempt(() => listener(event as E)), { capture: true, passive: true });
    }
  }
  const wake = () => use((agent) => agent.wake());
  const report = (what: "click" | "hover" | "focus" | "press", path: EventTarget[]) =>
    use((agent) => {
      const control = attempt(() => controlAt(path));
      if (!control || (what === "hover" && control.element === hovered)) return;
      if (what === "hover") hovered = control.element;
      // Until it has changed, a choice shows the value that the user is about to leave.
      if (isChoice(control.element) !== (what === "click")) return;
      agent.element(what, control.name, control.link, control.values, Date.now());
    });

  on("pointerdown pointermove keydown wheel click", () => {
    const quiet = Math.abs(Date.now() - lastInput) > QUIET_MS;
    lastInput = Date.now();
    if (quiet) wake();
  });
  on("pointerover", (event: PointerEvent) => {
    const path = event.composedPath();
    clearTimeout(dwell);
    if (hovered && !path.includes(hovered)) hovered = undefined;
    if (event.pointerType !== "touch") dwell = setTimeout(() => report("hover", path), DWELL_MS);
  });
  on("pointerdown", (event: PointerEvent) => {
    clearTimeout(dwell);
    if (!event.button) report("press", event.composedPath());
  });
  // Focus that follows a press says nothing new.
  on("focusin", (event) => {
    const path = event.composedPath();
    if ((path[0] as Element).matches(":focus-visible")) report("focus", path);
  });
  // A choice counts when it is made, not when its list is opened.
  on("change", (event) => report("click", event.composedPath()));

  const moved = () => core.live?.route(location.href, Date.now());
  for (const name of ["pushState", "replaceState"] as const) {
    core.patch(History.prototype, name, (native, _history, args: unknown[]) => {
      native(...args);
      moved();
    });
  }
  on("popstate hashchange", moved);
  const { navigation } = window as { navigation?: EventTarget };
  if (navigation) {
    on("currententrychange", moved, navigation);
    // The only sign of a form in a shadow root, or of a link that signs out.
    const navigated = ({ formData, destination }: Navigating) =>
      destination.sameDocument || core.navigating(formData ? "POST" : "GET", destination.url);
    on("navigate", navigated, navigation);
  }

  on("online offline", wake);
  if (connection) on("change", wake, connection);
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
    ...core.ledger.read(),
    // A sandboxed frame throws.
    cookies: attempt(() => document.cookie) ?? "",
    visible: !document.hidden,
    online: navigator.onLine,
    saveData: !!connection?.saveData || /2g/.test(`${connection?.effectiveType}`),
    lastInput,
  });
}
