// Sees the app read a response. A clone would buffer a stream and keep it open after the app cancels it.

import { core } from "./core.ts";
import { override, tap } from "./override.ts";
import type { Passage } from "./seam.ts";

export const isJson = (headers: Headers) => /json|graphql/i.test(`${headers.get("content-type")}`);

export function watchReply(response: Response, passage: Passage): Response {
  const watch = passage.watch && isJson(response.headers);
  if (!watch && !passage.write) return response;
  const done = () => passage.read?.();
  const { json, text } = response;

  tap(response, "clone", (clone: Response) => watchReply(clone, passage));
  if (passage.write && response.body) {
    for (const name of ["arrayBuffer", "blob", "bytes", "formData", "json", "text"]) {
      tap(response, name, (body: Promise<unknown>) => body.finally(done));
    }
    tap(response.body, "getReader", (reader: ReadableStreamDefaultReader) => {
      reader.closed.then(done, done);
      return reader;
    });
    core.live?.watchPipes(response.body, done);
  }
  if (!watch) return response;
  const readText = async () => {
    const body = await text.call(response);
    passage.read?.(body);
    return body;
  };
  override(response, "text", readText);
  override(response, "json", async () => {
    if (response.bodyUsed) return json.call(response);
    const body = await readText();
    try {
      return JSON.parse(body);
    } catch {
      // For the browser's own wording of the error.
      return new Response(body).json();
    }
  });
  return response;
}
