/** Looked up on each use, since frameworks such as zone.js replace it after us. */
export const listen = (target: EventTarget, ...args: unknown[]) =>
  Reflect.apply(EventTarget.prototype.addEventListener, target, args);
