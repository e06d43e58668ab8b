// How the tag runs one of its lazy files. Neither way suits every page:
// - import() makes some browsers refuse any later import map, and a CSP by hash with 'strict-dynamic' blocks it.
// - A script element needs a Trusted Types policy, which a page may forbid, and holds up the page's load event.

interface UrlPolicy {
  createScriptURL(url: string): string;
}
const { trustedTypes } = globalThis as { trustedTypes?: { createPolicy(name: string, rules: UrlPolicy): UrlPolicy } };

/** A policy's name can be taken only once. */
let policy: UrlPolicy | undefined;

const byElement = (url: string) =>
  new Promise((onload, onerror) => {
    const plain: UrlPolicy = { createScriptURL: (url) => url };
    policy ??= trustedTypes?.createPolicy("forefetch", plain) ?? plain;
    const script = Object.assign(document.createElement("script"), { onload, onerror });
    script.src = policy.createScriptURL(url);
    // It runs all the same, and an app that hydrates the whole document finds nothing of ours there.
    document.documentElement.appendChild(script).remove();
  });

async function importOnceParsed(url: string) {
  if (document.readyState === "loading")
    await new Promise((parsed) => document.addEventListener("readystatechange", parsed));
  return import(url);
}

/** No test tells this. It is so in Chromium from 133, and in every WebKit that is new enough for Trusted Types. */
const takesLateImportMaps = () =>
  navigator.vendor.startsWith("Apple")
    ? trustedTypes
    : "userAgentData" in navigator && Number(/Chrome\/(\d+)/.exec(navigator.userAgent)?.[1]) >= 133;

/** `hasNonce` tells of a strict page, which allows import() and may well forbid our policy. */
export function runScript(url: string, hasNonce: boolean): Promise<unknown> {
  if (hasNonce) return takesLateImportMaps() ? import(url) : importOnceParsed(url);
  if (takesLateImportMaps()) return import(url).catch(() => byElement(url));
  return byElement(url).catch(() => importOnceParsed(url));
}
