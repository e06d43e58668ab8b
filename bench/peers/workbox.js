// The service worker: stale-while-revalidate for every API call. Cache Storage takes only GET requests.
import { clientsClaim } from "workbox-core";
import { registerRoute } from "workbox-routing";
import { StaleWhileRevalidate } from "workbox-strategies";

self.skipWaiting();
clientsClaim();
registerRoute(({ url }) => /^\/(ajax-)?api\//.test(url.pathname), new StaleWhileRevalidate());
