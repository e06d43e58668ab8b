// A button in the page's corner that keeps the score and opens the inspector.

import { counted } from "../advice/describe.ts";
import { duration } from "../inspector/format.ts";
import { score, timeScreens } from "./timings.ts";

const STYLE = `
  :host { all: initial !important }
  button {
    position: fixed; right: 12px; bottom: 12px; z-index: 2147483646; max-width: min(70ch, 100vw - 24px); padding: 6px 14px;
    border: 1px solid #fff; border-radius: 16px; background: #0b7a62; color: #fff; cursor: pointer;
    font: 600 13px/18px system-ui, sans-serif;
  }
  @media print { button { display: none } }`;

function scoreInWords(): string {
  const { screens, waitedMs, withoutMs } = score();
  if (screens === 0) return "Forefetch";
  const against = withoutMs === undefined ? "" : `, against ${duration(withoutMs)} without it`;
  return `Forefetch: waited ${duration(waitedMs)} for ${counted(screens, "screen")}${against}`;
}

export function showLauncher(error: string | undefined): void {
  const button = document.createElement("button");
  button.title = "Open the inspector";
  button.addEventListener("click", (event) => {
    event.stopPropagation();
    // Safari gives a button no focus by itself, and the inspector returns it here.
    button.focus();
    Forefetch.inspect();
  });

  const showScore = () => {
    button.textContent = error ? `Forefetch is off: ${error}` : scoreInWords();
  };
  showScore();
  timeScreens(showScore);

  const host = document.createElement("forefetch-launcher");
  host.dataset.forefetch = "off";
  const root = host.attachShadow({ mode: "open" });
  // A constructed sheet needs no style-src.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLE);
  root.adoptedStyleSheets = [sheet];
  root.append(button);
  // Beside <body>, which some routers replace, and late, when an app that hydrates the whole document has done so.
  addEventListener("load", () => document.documentElement.append(host));
}
