import { choose, hover } from "./routine.ts";
import type { Side } from "./side.ts";

const CONTROLS = "a, button, select, input";

/** Repeats in `to` what the visitor does in `from`. */
export function mirror(from: Side, to: Side, onClick: (name: string) => void): void {
  const listen = (type: string, repeat: (twin: HTMLElement, original: HTMLElement) => void) =>
    from.window.document.addEventListener(
      type,
      (event) => {
        const original = (event.target as Element).closest<HTMLElement>(CONTROLS);
        if (!event.isTrusted || !original) return;
        const twin = to.find(original.id ? `#${original.id}` : `main a[href="${original.getAttribute("href")}"]`);
        if (twin) repeat(twin, original);
      },
      { capture: true },
    );

  listen("pointerover", (twin) => hover(to, twin));
  listen("change", (twin, original) => choose(to, twin, (original as HTMLSelectElement).value));
  listen("click", (twin, original) => {
    if (!original.matches("a, button")) return;
    onClick(original.textContent);
    twin.click();
  });
  // The twin of a link is missing while the other side still waits for its page.
  from.window.addEventListener("hashchange", () => {
    if (!from.locked) to.window.location.replace(new URL(from.window.location.hash, to.window.location.href));
  });
}
