import type { Prediction } from "../../tracker/public.ts";
import { type Child, type Column, element, note, section, table } from "../dom.ts";
import { meter, shortUrl, when } from "../format.ts";

const BODY_CHARACTERS = 64;

const COLUMNS: Column<Prediction>[] = [
  ["Chance", ({ probability }) => meter(probability), "tight"],
  ["Request", request, "code"],
  ["Fetch", ({ fetchAt }) => when(fetchAt), "number"],
  ["Evict", ({ evictAt }) => when(evictAt), "number"],
];

export function forecastView(forecast: Prediction[], plan: Prediction[]): Child[] {
  const byTime = plan.toSorted((a, b) => a.fetchAt - b.fetchAt);
  return [
    section(
      "Next",
      table(forecast, "Nothing is expected from here yet.", COLUMNS),
      forecast.length > 0 && note("Only those that maxWaste can cover are fetched."),
    ),
    section("Today's plan", table(byTime, "Nothing is planned. A routine shows after a few days of use.", COLUMNS)),
  ];
}

function request({ method, url, body }: Prediction): HTMLElement {
  const shown = body.length > BODY_CHARACTERS ? `${body.slice(0, BODY_CHARACTERS)}…` : body;
  return element("span", {}, `${method} ${shortUrl(url)}`, shown && element("span", { class: "body" }, shown));
}
