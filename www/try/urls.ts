// Apps that know their own address call it in full, which would go round the proxy and without its cookies.
// Changing the address where it is used leaves the app's data as the server sent it.

export function keepOnProxy(upstream: string): void {
  const { host } = new URL(upstream);

  function local<Given>(given: Given): Given | string {
    const text = typeof given === "string" || given instanceof URL ? `${given}` : "";
    if (!text.includes(host) || !URL.canParse(text, location.href)) return given;
    const url = new URL(text, location.href);
    if (url.host !== host) return given;
    return `${url.protocol.startsWith("ws") ? "ws" : "http"}://${location.host}${url.pathname}${url.search}${url.hash}`;
  }

  function translate(owner: object, name: string, urlAt: number): void {
    const translated = (given: unknown[]) => given.map((one, index) => (index === urlAt ? local(one) : one));
    const wrapped = new Proxy(Reflect.get(owner, name), {
      apply: (target, self, given) => Reflect.apply(target, self, translated(given)),
      construct: (target, given, subclass) => Reflect.construct(target, translated(given), subclass),
    });
    Reflect.set(owner, name, wrapped);
  }

  for (const name of ["fetch", "Request", "WebSocket", "EventSource", "open"]) translate(window, name, 0);
  for (const name of ["pushState", "replaceState"]) translate(history, name, 2);
  translate(XMLHttpRequest.prototype, "open", 1);
  translate(navigator, "sendBeacon", 0);

  function onUse({ target }: Event): void {
    const link = target instanceof Element && target.closest("a[href]");
    if (link instanceof HTMLAnchorElement && link.host === host) link.href = local(link.href);
  }
  for (const type of ["pointerdown", "click"]) addEventListener(type, onUse, true);
  addEventListener(
    "submit",
    ({ target }) => {
      const action = target instanceof Element && target.getAttribute("action");
      if (action && local(action) !== action) target.setAttribute("action", local(action));
    },
    true,
  );
  // `location` cannot be wrapped, but where it leads can be changed.
  globalThis.navigation?.addEventListener("navigate", (event) => {
    const url = local(event.destination.url);
    if (url === event.destination.url || !event.cancelable || event.formData) return;
    // A page that insists on its own host would otherwise load for ever.
    if (url === location.href && !navigator.userActivation.hasBeenActive) return;
    event.preventDefault();
    location[event.navigationType === "replace" ? "replace" : "assign"](url);
  });
}

/** An app may put the page's origin into a request, plainly or encoded. A map that is shipped must have the real one. */
export function withOrigin(text: string, from: string, to: string): string {
  const goesOn = /^([\w.:-]|%3A)/i;
  return [String, encodeURIComponent].reduce((changed, spell) => {
    const own = spell(from);
    return changed.replaceAll(own, (_, at) => (goesOn.test(changed.slice(at + own.length)) ? own : spell(to)));
  }, text);
}
