import { keepOnProxy, withOrigin } from "../../www/try/urls.ts";
import { expect, test } from "./support.js";

/** A page on the proxy whose functions return their arguments. */
test.beforeEach(({ globals }) => {
  const echo = (...given) => given;
  class Opened {
    constructor(url) {
      this.url = url;
    }
    open(...given) {
      return given;
    }
  }
  globals({
    location: new URL("http://localhost:7000/portal/"),
    window: { fetch: echo, open: echo, Request: Opened, WebSocket: Opened, EventSource: Opened },
    history: { pushState: echo, replaceState: echo },
    navigator: { sendBeacon: echo },
    XMLHttpRequest: Opened,
    addEventListener() {},
  });
  keepOnProxy("https://app.test");
});

test("the app's full address becomes the proxy's, wherever it stands among the arguments", () => {
  const [given, local] = ["https://app.test/a?b#c", "http://localhost:7000/a?b#c"];
  expect(window.fetch(new URL(given), { body: given })).toEqual([local, { body: given }]);
  expect(history.pushState(given, "", given)).toEqual([given, "", local]);
  expect(new XMLHttpRequest().open("GET", "//app.test/a?b#c")).toEqual(["GET", local]);
  expect(new window.WebSocket("wss://app.test/live").url).toBe("ws://localhost:7000/live");
});

test("other addresses stay, even if they mention the app's", () => {
  for (const url of ["/a", "/go?to=https://app.test/", "https://app.test.example/", "https://app.test:81/"])
    expect(window.fetch(url)).toEqual([url]);
});

test("a map gets the app's origin for the proxy's, and other origins stay", () => {
  const text = (origin) => `${origin}/a ?back=${encodeURIComponent(`${origin}/b`)} "${origin}" http://localhost:44001`;
  expect(withOrigin(text("http://localhost:4400"), "http://localhost:4400", "https://app.test")).toBe(
    text("https://app.test"),
  );
  expect(withOrigin("https://app.test.org https://app.test:8443", "https://app.test", "")).toBe(
    "https://app.test.org https://app.test:8443",
  );
});
