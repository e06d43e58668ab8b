// The write ledger, shared by all tabs of an origin: a stamp that changes with every write, and the writes
// under way. localStorage carries it across page loads; a BroadcastChannel is quicker and works without it.

import { attempt } from "./attempt.ts";
import { GRACE_MS } from "./limits.ts";

type Deadlines = Record<string, number>;

export const LEDGER_KEY = "forefetch:writes";
const VERSION = 1;
/** A deadline further off than this was set before the clock moved back. */
const FURTHEST_MS = 600_000;
/** Time enough for another process's localStorage write to arrive. */
const SETTLE_MS = 250;

export const random = () => (Math.random() * 2 ** 32) >>> 0;

function stillOpen(writes: Deadlines): Deadlines {
  const now = Date.now();
  return Object.fromEntries(Object.entries(writes).filter(([, until]) => until > now && until < now + FURTHEST_MS));
}

export type Ledger = ReturnType<typeof createLedger>;

export function createLedger(mayStore: () => unknown, changed: () => void) {
  let stamp = random();
  let seen: string | null | undefined;
  let stored: Deadlines = {};
  /** From this tab and the channel. Newer than `stored`; 0 marks a write as over. */
  let heard: Deadlines = {};
  let own: Deadlines = {};
  let channel: BroadcastChannel | undefined;

  function refresh() {
    const text = attempt(() => localStorage.getItem(LEDGER_KEY));
    if (text === seen) return;
    const record = attempt(() => JSON.parse(text as string));
    const valid = record?.[0] === VERSION;
    // A ledger that was cleared or damaged may have hidden a write.
    if (text || seen) stamp = valid ? record[1] >>> 0 : random();
    stored = { ...(valid && record[2]) };
    seen = text;
  }

  function save() {
    stored = stillOpen({ ...stored, ...heard });
    heard = stillOpen(heard);
    // Before consent the key is kept true if an earlier visit left one, and is never created.
    if (!seen && !mayStore()) return;
    const text = JSON.stringify([VERSION, stamp, stored]);
    try {
      localStorage.setItem(LEDGER_KEY, text);
      seen = text;
    } catch {
      // The old stamp would vouch for entries from before this write.
      attempt(() => localStorage.removeItem(LEDGER_KEY));
      seen = null;
    }
  }

  /** Sets the stamp, and opens write `id` until a time or closes it with 0. */
  function announce(next: number, id: string, until: number) {
    refresh();
    stamp = next;
    heard[id] = until;
    own = stillOpen({ ...own, [id]: until });
    save();
    attempt(() => channel?.postMessage([next, id, until]));
  }

  function listen() {
    // Without localStorage there is no telling what a page in the bfcache has missed.
    if (!seen) stamp = random();
    channel = attempt(() => {
      const opened = new BroadcastChannel(LEDGER_KEY);
      opened.onmessage = ({ data }) => {
        if (!Array.isArray(data)) return;
        refresh();
        stamp = data[0] >>> 0;
        heard = { ...stillOpen(heard), [data[1]]: data[2] };
        delete stored[data[1]];
        changed();
        // Messages that cross would leave tabs disagreeing, so localStorage has the last word.
        setTimeout(() => {
          seen &&= "?";
        }, SETTLE_MS);
      };
      return opened;
    });
  }

  return {
    announce,
    listen,
    /** Announces a write that lasts `ms` from now, or the end of one. */
    write(ms = 0, id = `${random()}`) {
      announce(random(), id, ms && Date.now() + ms);
      changed();
      return id;
    },
    /** Stores the stamp, so that the next page can trust what this one fetches. */
    keep() {
      refresh();
      save();
    },
    read() {
      refresh();
      const writes = Object.values({ ...stored, ...heard }).filter((until) => until < Date.now() + FURTHEST_MS);
      return { stamp, writingUntil: Math.max(0, ...writes) };
    },
    /** The page is going, and will not see its writes end. An open channel would keep it out of the bfcache. */
    leave() {
      for (const [id, until] of Object.entries(stillOpen(own)))
        announce(random(), id, Math.min(until, Date.now() + GRACE_MS));
      heard = {};
      channel?.close();
    },
  };
}
