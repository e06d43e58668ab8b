// Sees the app read a response. A clone would buffer a stream and keep it open after the app cancels it.

import { MAX_WATCHED_CHARS } from "./limits.ts";
import { override } from "./override.ts";
import type { Passage } from "./seam.ts";

type Methods = Record<PropertyKey, ((...args: unknown[]) => unknown) | undefined>;

/** Passes what a method of this one object returns through `after`. */
function tap<Result>(target: object, name: PropertyKey, after: (result: Result) => unknown) {
  const method = (target as Methods)[name];
  if (method) override(target, name, (...args: unknown[]) => after(method.apply(target, args) as Result));
}

function tapStream(stream: ReadableStream, done: () => void): ReadableStream {
  tap(stream, "getReader", (reader: ReadableStreamDefaultReader) => {
    reader.closed.then(done, done);
    return reader;
  });
  tap(stream, "pipeTo", (piped: Promise<void>) => piped.finally(done));
  tap(stream, "pipeThrough", (next: ReadableStream) => tapStream(next, done));
  tap(stream, "tee", (branches: ReadableStream[]) => branches.map((branch) => tapStream(branch, done)));
  for (const name of ["values", Symbol.asyncIterator]) {
    tap(stream, name, (chunks: object) => {
      for (const step of ["next", "return"]) {
        tap(chunks, step, async (pending: Promise<IteratorResult<unknown>>) => {
          const result = await pending;
          if (result.done) done();
          return result;
        });
      }
      return chunks;
    });
  }
  return stream;
}

export const isJson = (contentType: string | null) => /json/i.test(`${contentType}`);

export function watchReply(response: Response, passage: Passage): Response {
  const watch = passage.watch && isJson(response.headers.get("content-type"));
  if (!watch && !passage.write) return response;
  const done = (json?: string) => passage.read?.(watch && json && json.length <= MAX_WATCHED_CHARS ? json : undefined);

  tap(response, "clone", (clone: Response) => watchReply(clone, passage));
  if (passage.write) {
    for (const name of ["arrayBuffer", "blob", "bytes", "formData"]) {
      tap(response, name, (body: Promise<unknown>) => body.finally(done));
    }
    if (response.body) tapStream(response.body, () => done());
  }
  const { json, text } = response;
  const readText = async () => {
    let body: string | undefined;
    try {
      body = await text.call(response);
      return body;
    } finally {
      done(body);
    }
  };
  override(response, "text", readText);
  override(response, "json", async () => {
    if (response.bodyUsed || response.body?.locked) return json.call(response);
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
