// The limit: Forefetch, under all its safety rules, is told the reads of each next step as soon as this one is over.

/** These belong to the session, so the recorded ones would be another session's. */
const isToken = ([name]) => /csrf|xsrf|authorization/i.test(name);

/** `made` are this visit's calls so far, which show its own tokens. */
function hints(reads, made) {
  const tokens = new Map(made.flatMap(({ headers }) => headers.filter(isToken)));
  const current = (header) => (isToken(header) ? [header[0], tokens.get(header[0])] : header);
  // Without its token a hint is another read, which would only be in the app's way.
  const isTellable = ({ headers }) => headers.filter(isToken).every(([name]) => tokens.has(name));
  const hint = ({ method, url, headers, body }) => {
    const init = { method, headers: Object.fromEntries(headers.map(current)), body: body || undefined };
    return `Forefetch.prefetch(${JSON.stringify(url)}, ${JSON.stringify(init)});`;
  };
  return reads.filter(isTellable).map(hint).join("");
}

/** Sets `contender` up for `day`, and gives the day to play. `recorded` is the same day without prefetching. */
export function tell(contender, day, recorded) {
  contender.script = hints(recorded.steps[0].reads, []);
  const steps = day.steps.map((step, index) => ({
    ...step,
    async whenOver(page, calls) {
      contender.script = "";
      await page.evaluate(`${hints(recorded.steps[index + 1]?.reads ?? [], calls.made())} undefined`);
    },
  }));
  return { ...day, steps };
}
