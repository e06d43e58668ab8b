/** Calls `found` with the links and buttons that a single-page app adds, each once, for as long as it runs. */
export function watchControls(found) {
  const seen = new WeakSet();
  new MutationObserver(() => {
    const added = [...document.querySelectorAll("a[href], button")].filter((control) => !seen.has(control));
    for (const control of added) seen.add(control);
    if (added.length > 0) found(added);
  }).observe(document, { childList: true, subtree: true });
}
