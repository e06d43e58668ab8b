// Whether the page asks the user to sign in. Only the presence of a field is looked at, never its value.

/** A form that sets a password has several, and a dialog that is closed shows none. */
export function asksForPassword(isKnownPage: boolean): boolean | undefined {
  const fields = document.querySelectorAll("input[type=password],input[autocomplete~=one-time-code]");
  const shown = [...fields].filter((field) => field.getClientRects().length);
  if (shown.length === 1) return true;
  // The form may be further down than the parser has come.
  return document.readyState === "loading" && !isKnownPage ? undefined : false;
}
