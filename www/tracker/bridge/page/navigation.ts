// Reports changes of route, and navigations that write.

import type { NavigationType, Tracker } from "../../shared/contract.ts";
import { unlessJustSubmitted } from "../calls/unanswered-writes.ts";
import { on } from "./listen.ts";
import { watchLeaving } from "./speculation-rules.ts";

export interface NavigateEvent extends Event {
  downloadRequest: string | null;
  formData: FormData | null;
  destination: { url: string; sameDocument: boolean };
}

export function watchNavigation({ link, patch, guard, ledger }: Tracker) {
  const moved = (how?: NavigationType | null) => link.current()?.route(location.href, Date.now(), how ?? undefined);
  for (const name of ["pushState", "replaceState"] as const) {
    patch(History.prototype, name, (native, _history, args: unknown[]) => {
      native(...args);
      moved(name === "pushState" ? "push" : "replace");
    });
  }
  // A link to a fragment fires these too, so only the Navigation API can tell that from Back.
  on("popstate hashchange", () => moved("push"));

  const { navigation } = window as { navigation?: EventTarget };
  if (!navigation) return;
  watchLeaving(navigation);
  on(
    "currententrychange",
    (event: Event & { navigationType?: NavigationType }) => moved(event.navigationType),
    navigation,
  );
  const navigated = ({ formData, destination: { url, sameDocument } }: NavigateEvent) => {
    if (sameDocument) return;
    // The only sign of a form in a shadow root, or of a link that writes.
    unlessJustSubmitted(url, () => guard.unanswered("form", formData ? "POST" : "GET", url));
    // A redirect from there back to us does not show, and may have changed a cookie that we cannot read.
    if (link.current() && /^https?:/.test(url) && new URL(url).origin !== origin) ledger.write();
  };
  on("navigate", navigated, navigation);
}
