import { element, shaded } from "./dom.ts";

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 10_000) return `${(ms / 1000).toFixed(1)} s`;
  if (ms < 120_000) return `${Math.round(ms / 1000)} s`;
  if (ms < 7_200_000) return `${Math.round(ms / 60_000)} min`;
  return `${Math.round(ms / 3_600_000)} h`;
}

export function size(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} KB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function percent(share: number): string {
  return `${Math.round(share * 100)}%`;
}

export function meter(share: number): HTMLElement {
  return shaded(element("span", { class: "meter" }, percent(share)), share);
}

export function clock(at: number): string {
  return new Date(at).toTimeString().slice(0, 8);
}

/** A near moment as a countdown, a far one as the time of day. */
export function when(at: number): string {
  const seconds = Math.round((at - Date.now()) / 1000);
  if (seconds <= 0) return "now";
  return seconds < 120 ? `in ${seconds} s` : clock(at).slice(0, 5);
}

export function shortUrl(url: string): string {
  return url.startsWith(`${location.origin}/`) ? url.slice(location.origin.length) : url;
}

/** Cuts the query first, then the start of the path, which routes share. The whole text is the tooltip. */
export function abridged(text: string, most: number): HTMLElement {
  const pathEnd = text.includes("?") ? text.indexOf("?") + 1 : text.length;
  const kept = text.slice(0, Math.max(most, pathEnd));
  const tail = kept.length < text.length ? "…" : "";
  const method = text.slice(0, text.indexOf(" ") + 1);
  const shown = kept.length > most ? `${method}…${kept.slice(method.length - most)}` : kept;
  return element("span", shown === text ? {} : { title: text }, shown + tail);
}
