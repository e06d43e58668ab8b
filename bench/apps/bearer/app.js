// A made-up company's app: a bearer token, the API on another origin, no-store on every reply, and a socket that pings.
import { step, twoRows } from "../../lib/steps.js";
import { FIRST_REFRESH_TOKEN, isApi, startBearer, USER } from "./server.js";

const section = (name, id, href) => step(name, `#${id}`, `nav a[href="${href}"]`);
const order = (name, row) => step(name, "#order", `#orders a >> nth=${row}`);

function journey(random) {
  const [first, second] = twoRows(random);
  return [
    step("Opening the app", "#home"),
    section("Orders", "orders", "/orders"),
    order("An order", first),
    step("Save", "#saved", "#order button"),
    section("Orders again", "orders", "/orders"),
    order("Another order", second),
    section("Customers", "customers", "/customers"),
    section("Invoices", "invoices", "/invoices"),
    section("Home", "home", "/"),
  ];
}

export default {
  name: "A bearer token, with the API on another origin",
  unit: "Reads",
  target: 0.7,
  start: startBearer,
  journey,
  hasApiOrigin: true,
  localStorage: { refresh_token: FIRST_REFRESH_TOKEN },
  isApi,
  isLate: (method, path) => method !== "OPTIONS" && (isApi(path) || path === "/screens.js"),
  changesData: ({ method }) => method === "PUT",
  recordNames: /\/10\d\d\b/,
  recipe: `Forefetch.init({
    user: "${USER}",
    headers: async () => ({ Authorization: "Bearer " + (await (await import("/auth.js")).getToken()) }),
  })`,
};
