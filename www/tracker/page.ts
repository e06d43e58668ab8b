// What must be seen from the first moment besides fetch and XHR: forms, beacons, clicks, leaving and coming back.

import { attempt } from "./attempt.ts";
import { core, mayWrite, ruleFor, tell } from "./core.ts";
import { GRACE_MS } from "./limits.ts";
import { patch, patched } from "./patch.ts";
import { absolute } from "./traffic.ts";

export function watchPage() {
  const { ledger } = core;
  /** The write of a navigation that may be about to replace this page. */
  let leaving: string | undefined;

  core.navigating = (method, url) => {
    if (patched && mayWrite(method, url, ruleFor(url, true))) leaving = ledger.write(GRACE_MS, leaving);
  };
  const submitted = (form: HTMLFormElement, submitter?: HTMLElement | null) =>
    attempt(() => {
      // Attributes, since a field named "method" or "action" hides the property.
      const setting = (name: string) => submitter?.getAttribute(`form${name}`) ?? form.getAttribute(name) ?? "";
      if (setting("method").toUpperCase() === "POST") core.navigating("POST", absolute(setting("action")));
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
    attempt(() => patched && mayWrite("POST", absolute(args[0])) && ledger.write(GRACE_MS));
    return native(...args);
  });

  const onClick = (event: Event) => {
    const path = event.composedPath();
    tell((live, at) => live.click(path, at));
  };
  addEventListener("click", onClick, true);

  ledger.listen();
  addEventListener("pagehide", () => {
    // The next page has arrived, so the write is over, however long it took.
    if (leaving) ledger.write(0, leaving);
    leaving = undefined;
    ledger.leave();
  });
  addEventListener("pageshow", (event) => event.persisted && ledger.listen());
}
