// The one place that changes globals, and can change them back.

import { attempt } from "../shared/attempt.ts";

type Method = (this: never, ...args: never[]) => unknown;

const switches: ((on: boolean) => void)[] = [];

/** False after `stop()`. A wrapper that others have built on stays in place and must then do nothing. */
export let patched = true;

/** Replaces a method. A proxy keeps its name, length and any properties that another wrapper put on it. */
export function patch<Owner, Name extends keyof Owner, This = Owner>(
  owner: Owner,
  name: Name,
  wrapper: (native: (...args: unknown[]) => unknown, self: This, args: never) => unknown,
) {
  let original: Owner[Name];
  let ours: unknown;
  const toggle = (on: boolean) =>
    attempt(() => {
      if (on && !ours && owner[name]) {
        original = owner[name];
        ours = new Proxy(original as Method, {
          apply(target, self, args) {
            const native = (...given: unknown[]) => Reflect.apply(target, self, given);
            return wrapper(native, self, args as never);
          },
        });
        owner[name] = ours as Owner[Name];
      } else if (!on && owner[name] === ours) {
        owner[name] = original;
        ours = undefined;
      }
    });
  switches.push(toggle);
  toggle(patched);
}

export function setPatched(on: boolean) {
  patched = on;
  for (const toggle of switches) toggle(on);
}
