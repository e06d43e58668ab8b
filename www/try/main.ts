// What `forefetch try` runs right after the tag, in every page of the app.

import { TRIAL } from "../inspector/trial.ts";
import { showLauncher } from "./launcher.ts";
import { keepOnProxy } from "./urls.ts";
import { type Documents, optionsFrom, trialOf } from "./walk.ts";

/** The proxy wraps this script in a function that gives it. `error` says why a file could not be read. */
declare const FOREFETCH_TRY: { upstream: string; app: string; start: string; documents?: Documents; error?: string };

const { upstream, app, start, documents, error } = FOREFETCH_TRY;
if (documents) {
  Forefetch.init(optionsFrom(documents, app, upstream));
  Reflect.set(globalThis, TRIAL, trialOf(documents, upstream, start));
} else {
  console.error(`Forefetch is off: ${error}`);
}
keepOnProxy(upstream);
if (window === top) showLauncher(error);

// A service worker would answer with pages that lack the tag, and would outlive the proxy at this address.
if ("serviceWorker" in navigator) navigator.serviceWorker.register = () => new Promise(() => {});
