// Saves what the owner's walk has found, through the proxy, and starts the app again with it.

import type { Trial } from "../inspector/trial.ts";
import type { Options } from "../tracker/public.ts";
import { beginWalk, compare } from "./timings.ts";
import { withOrigin } from "./urls.ts";

/** Without a `file`, the proxy keeps it in memory. */
interface Document {
  file: string | null;
  revision: string;
}

/** `value` is null and `json` empty until there is something. */
export interface Documents {
  options: Document & { value: Partial<Options> | null };
  map: Document & { json: string };
}

export function optionsFrom({ options, map }: Documents, app: string, upstream: string): Options {
  const json = withOrigin(map.json, upstream, location.origin);
  return { app, ...options.value, ...(json && { map: JSON.parse(json) }) };
}

export function trialOf(loaded: Documents, upstream: string, startUrl: string): Trial {
  let documents = loaded;
  // Before the app has wrapped it, with its own headers or error pages.
  const send = fetch.bind(window);

  return {
    files: { options: loaded.options.file, map: loaded.map.file },
    compare,

    async save(ticked) {
      const pretty = (value: object) => JSON.stringify(value, null, 2);
      // What no paste holds, such as `user`, stays in the file.
      const options = pretty({ ...loaded.options.value, ...ticked });
      const map = withOrigin(pretty(await Forefetch.map()), location.origin, upstream);
      const reply = await send(`${location.origin}/__forefetch/save`, {
        method: "POST",
        // The tracker leaves a call with a purpose alone, so this one counts as no write of the app's.
        headers: { "content-type": "application/json", "x-sec-purpose": "forefetch-try" },
        referrerPolicy: "same-origin",
        body: JSON.stringify({
          options: { revision: documents.options.revision, json: options },
          map: { revision: documents.map.revision, json: map },
        }),
      }).catch(() => {
        throw new Error("Nothing was saved: forefetch try does not answer. Start it again, and save again");
      });
      if (!reply.ok) throw new Error(await reply.text());
      documents = await reply.json();
    },

    async startAgain() {
      await Forefetch.stop();
      await Forefetch.clear();
      beginWalk();
      const [start, here] = [location.origin + startUrl, location.href];
      location.assign(start);
      // A change of the fragment alone loads nothing.
      if (start.includes("#") && start.split("#")[0] === here.split("#")[0]) location.reload();
    },
  };
}
