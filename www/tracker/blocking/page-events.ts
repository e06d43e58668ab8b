// What must be seen from the first moment besides fetch and XHR: forms, beacons, clicks, leaving and coming back.

import { absolute } from "../shared/absolute.ts";
import { attempt } from "../shared/attempt.ts";
import { patch } from "./patch.ts";
import { report } from "./session-link.ts";
import { assumeTheWorst, awaitVerdict } from "./unjudged.ts";
import { guardUnanswered } from "./write-guard.ts";
import { leaveLedger, listenToOtherTabs } from "./write-ledger.ts";

export function watchPage() {
  const submitted = (form: HTMLFormElement, submitter?: HTMLElement | null) =>
    attempt(() => {
      // Attributes, since a field named "method" or "action" hides the property.
      const setting = (name: string) => submitter?.getAttribute(`form${name}`) ?? form.getAttribute(name) ?? "";
      if (setting("method").toUpperCase() === "POST") guardUnanswered("form", "POST", absolute(setting("action")));
    });

  const onSubmit = (event: SubmitEvent) => {
    // Wait for the app's handlers, which may send it by fetch instead. If they stop the event, the timer decides.
    const decide = () => {
      clearTimeout(timer);
      removeEventListener("submit", decide);
      if (!event.defaultPrevented) submitted(event.target as HTMLFormElement, event.submitter);
    };
    const timer = setTimeout(decide);
    addEventListener("submit", decide);
  };
  addEventListener("submit", onSubmit, true);
  patch(HTMLFormElement.prototype, "submit", (native, form) => {
    submitted(form);
    return native();
  });
  patch(Navigator.prototype, "sendBeacon", (native, _navigator, args: [string]) => {
    attempt(() => guardUnanswered("beacon", "POST", absolute(args[0])));
    return native(...args);
  });

  const onClick = (event: Event) => {
    const path = event.composedPath();
    if (path.some((target) => target instanceof HTMLAnchorElement)) report(awaitVerdict());
    report((session, at) => session.click(path, at));
  };
  addEventListener("click", onClick, true);

  listenToOtherTabs();
  addEventListener("pagehide", assumeTheWorst);
  addEventListener("pagehide", leaveLedger);
  addEventListener("pageshow", (event) => event.persisted && listenToOtherTabs());
}
