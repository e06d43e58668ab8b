/** Gives one object a property of its own that does not show up in loops or copies. */
export function override(target: object, name: PropertyKey, value: unknown) {
  Object.defineProperty(target, name, { value, configurable: true, writable: true });
}
