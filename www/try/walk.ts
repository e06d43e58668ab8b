// Saves what the owner's walk has found, through the proxy, and starts the app again with it.

import type { Trial } from "../inspector/trial.ts";
import type { Options } from "../tracker/public.ts";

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

export function optionsFrom({ options, map }: Documents, app: string): Options {
  return { app, ...options.value, ...(map.json && { map: JSON.parse(map.json) }) };
}

export function trialOf(loaded: Documents, startUrl: string): Trial {
  let documents = loaded;
  // Before the app has wrapped it, with its own headers or error pages.
  const send = fetch.bind(window);

  return {
    files: { options: loaded.options.file, map: loaded.map.file },

    async save(ticked) {
      // What no paste holds, such as `user`, stays in the file.
      const values = { options: { ...loaded.options.value, ...ticked }, map: await Forefetch.map() };
      const changed = (name: keyof Documents) => ({
        revision: documents[name].revision,
        json: JSON.stringify(values[name], null, 2),
      });
      const reply = await send(`${location.origin}/__forefetch/save`, {
        method: "POST",
        // The tracker leaves a call with a purpose alone, so this one counts as no write of the app's.
        headers: { "content-type": "application/json", "x-sec-purpose": "forefetch-try" },
        referrerPolicy: "same-origin",
        body: JSON.stringify({ options: changed("options"), map: changed("map") }),
      }).catch(() => {
        throw new Error("Nothing was saved: forefetch try does not answer. Start it again, and save again");
      });
      if (!reply.ok) throw new Error(await reply.text());
      documents = await reply.json();
    },

    async startAgain() {
      await Forefetch.stop();
      await Forefetch.clear();
      const [start, here] = [location.origin + startUrl, location.href];
      location.assign(start);
      // A change of the fragment alone loads nothing.
      if (start.includes("#") && start.split("#")[0] === here.split("#")[0]) location.reload();
    },
  };
}
