/** Runs in the page. While `trapping` is set, the wasm traps when it is told of a call, as it does after a panic. */
export function trapOnDemand() {
  const guard =
    (real) =>
    (...args) => {
      if (globalThis.trapping && args[1]?.transport) throw new WebAssembly.RuntimeError("unreachable");
      return real(...args);
    };
  WebAssembly.Instance = class extends WebAssembly.Instance {
    get exports() {
      const guarded = ([name, it]) => [name, it.call ? guard(it) : it];
      return Object.fromEntries(Object.entries(super.exports).map(guarded));
    }
  };
}
