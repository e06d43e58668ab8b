// quicklink as its README advises for a single-page app: `listen` after each render, with `hrefFn` naming the
// API calls behind a link. It works through <link rel=prefetch>, so it can make only GET requests.
import { listen } from "quicklink";
import { watchControls } from "./watch.js";

export function start(requestsFor) {
  const hrefFn = (link) => requestsFor(link).flatMap(({ url, method = "GET" }) => (method === "GET" ? [url] : []));
  watchControls((controls) => {
    const links = controls.filter((control) => control.href && hrefFn(control).length > 0);
    if (links.length > 0) listen({ el: links, hrefFn });
  });
}
