import { keepOnProxy } from "../../www/try/urls.ts";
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
