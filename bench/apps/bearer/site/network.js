import { API } from "/config.js";

const now = () => performance.timeOrigin + performance.now();
let serial = 0;

/** Calls the API, and tells the benchmark's probe, which by itself sees only the page's own origin. */
export async function send(url, init) {
  const id = `api ${serial++}`;
  window.noteCall?.({ id, method: init.method, url, body: `${init.body ?? ""}`, start: now() });
  const response = await fetch(API + url, init);
  const data = await response.json();
  window.noteCall?.({ id, answeredBy: response.headers.get("x-bench-call"), end: now() });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return data;
}
