// What happens on the page besides fetch and XHR: forms, beacons, routes, clicks, leaving and coming back.

import { attempt } from "./attempt.ts";
import { core, mayWrite, ruleFor, tell } from "./core.ts";
import { GRACE_MS } from "./limits.ts";
import { patch, patched } from "./patch.ts";

/** The write of a form that may be about to replace this page. */
let formWrite: string | undefined;

function on<E extends Event>(type: string, listener: (event: E) => void, target: EventTarget | undefined = window) {
  target.addEventListener(type, (event) => patched && attempt(() => listener(event as E)), true);
}

function posted(url: string) {
  if (mayWrite("POST", url, ruleFor(url, true))) formWrite = core.ledger.write(GRACE_MS, formWrite);
}

function submitted(form: HTMLFormElement, submitter?: HTMLElement | null) {
  // Attributes, since a field named "method" or "action" hides the property.
  const setting = (name: string) => submitter?.getAttribute(`form${name}`) ?? form.getAttribute(name) ?? "";
  if (/^post$/i.test(setting("method"))) posted(new URL(setting("action"), document.baseURI).href);
}

function watchForms() {
  on("submit", (event: SubmitEvent) => {
    // Wait for the app's handlers, which may send it by fetch instead. If they stop the event, the timer decides.
    const decide = () => {
      clearTimeout(timer);
      removeEventListener("submit", decide);
      if (!event.defaultPrevented) attempt(() => submitted(event.target as HTMLFormElement, event.submitter));
    };
    const timer = setTimeout(decide);
    addEventListener("submit", decide);
  });
  patch(HTMLFormElement.prototype, "submit", (native, form) => {
    if (patched) attempt(() => submitted(form));
    return native();
  });
  // The only sign of a form in a shadow root, or of a link that signs out.
  const { navigation } = window as { navigation?: EventTarget };
  const navigated = ({
    formData,
    destination: { url },
  }: Event & { formData?: object; destination: { url: string } }) => {
    if (formData) posted(url);
    else if (mayWrite("GET", url)) formWrite = core.ledger.write(GRACE_MS, formWrite);
  };
  if (navigation) on("navigate", navigated, navigation);
}

function watchRoutes() {
  let current = location.href;
  const moved = () => {
    const url = location.href;
    const at = Date.now();
    if (patched && url !== current) tell((live) => live.route(url, at));
    current = url;
  };
  for (const name of ["pushState", "replaceState"] as const) {
    patch(History.prototype, name, (native, _history, args: unknown[]) => {
      native(...args);
      moved();
    });
  }
  on("popstate", moved);
  on("hashchange", moved);
}

export function watchPage() {
  watchForms();
  watchRoutes();
  patch(Navigator.prototype, "sendBeacon", (native, _navigator, args: [string]) => {
    attempt(() => patched && mayWrite("POST", new URL(args[0], document.baseURI).href) && core.ledger.write(GRACE_MS));
    return native(...args);
  });
  on("click", (event) => {
    const path = event.composedPath();
    const at = Date.now();
    tell((live) => live.click(path, at));
  });

  const { ledger } = core;
  ledger.listen();
  addEventListener("pagehide", () => {
    // The next page has arrived, so the form's write is over, however long it took.
    if (formWrite) ledger.write(0, formWrite);
    formWrite = undefined;
    ledger.leave();
  });
  addEventListener("pageshow", (event) => event.persisted && ledger.resume());
}
