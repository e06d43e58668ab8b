// Sees the app read a response. A clone would buffer a stream and keep it open after the app cancels it.

import type { Interception } from "../shared/contract.ts";
import { override, tap } from "../shared/override.ts";
import { currentSession } from "./session-link.ts";

export function watchBody(response: Response, interception: Interception, signal?: AbortSignal | null): Response {
  const { watch } = interception;
  if (!watch && !interception.write) return response;
  const done = () => interception.onBodyRead?.();
  const { json, text } = response;
  // The browser rejects these at once, and a promise of ours would be a microtask late.
  const isFailing = () => signal?.aborted || response.bodyUsed;

  tap(response, "clone", (clone: Response) => watchBody(clone, interception, signal));
  if (interception.write && response.body) {
    for (const name of ["arrayBuffer", "blob", "bytes", "formData", "json", "text"]) {
      tap(response, name, (body: Promise<unknown>) => (signal?.aborted ? body : body.finally(done)));
    }
    tap(response.body, "getReader", (reader: ReadableStreamDefaultReader) => {
      reader.closed.then(done, done);
      return reader;
    });
    currentSession()?.watchStream(response.body, done);
  }
  if (!watch) return response;
  const readText = async () => {
    const body = await text.call(response);
    interception.onBodyRead?.(body);
    return body;
  };
  const readJson = async () => {
    const body = await readText();
    try {
      return JSON.parse(body);
    } catch {
      // For the browser's own wording of the error.
      return new Response(body).json();
    }
  };
  override(response, "text", () => (isFailing() ? text.call(response) : readText()));
  override(response, "json", () => (isFailing() ? json.call(response) : readJson()));
  return response;
}
