import { alerts, overview, returns, sales, stock, store } from "./views.ts";

const VIEWS = new Map<string, (argument: string) => Node[]>([
  ["overview", overview],
  ["sales", sales],
  ["stores", store],
  ["stock", stock],
  ["returns", returns],
]);

function render(): void {
  const [, name = "", argument = ""] = location.hash.split("/");
  document.querySelector("main")?.replaceChildren(...(VIEWS.get(name) ?? alerts)(encodeURIComponent(argument)));
  for (const link of document.querySelectorAll<HTMLAnchorElement>("nav a")) {
    link.ariaCurrent = link.hash.split("/")[1] === name ? "page" : null;
  }
}

addEventListener("hashchange", render);
render();
