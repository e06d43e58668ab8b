// Directus, unmodified: Vue and Axios, a session cookie, `no-cache` on every reply, and rows that are not links.
import { back, choices, step } from "../../lib/steps.js";
import { CLERK, OWNER, PASSWORD } from "./made-up.js";
import { startDirectus } from "./server.js";

const ROW = "tbody tr.table-row";
const ORDERS = `${ROW}:has-text("Order")`;
const NOTE = "[data-field=note] input";
/** No user opens a row this far down. */
const OWNERS_ROW = 12;

const menu = (name, shows, path) => step(name, shows, `a[href="/admin/${path}"]:visible`);
const opening = step("Opening the app", ORDERS);
const orders = menu("Orders", ORDERS, "content/orders");
const order = (row) => step("An order", NOTE, `${ROW} >> nth=${row}`);
const save = (text) => ({
  name: "Save",
  shows: ORDERS,
  gestures: [{ target: NOTE, text }, { target: "header .actions button:has([data-icon=check])" }],
});
const nextPage = step("Next page", '.v-pagination .active:has-text("2")', '.v-pagination button:has-text("2")');
const customers = menu("Customers", `${ROW}:has-text("Customer")`, "content/customers");
const customer = (row) => step("A customer", "[data-field=city] input", `${ROW} >> nth=${row}`);
const DETOURS = [
  menu("Products", `${ROW}:has-text("Product")`, "content/products"),
  menu("Users", "text=Clerk", "users"),
  menu("Files", "text=No Files", "files"),
  menu("Insights", "text=No Dashboards", "insights"),
];

/** A clerk looks at an order, writes a note on another, turns the page, and sees the customers, before or after. */
function journey(random) {
  const { pick, row, sometimes } = choices(random);
  const ordersPart = [
    order(row(10)),
    back("Back", ORDERS),
    order(row(10)),
    save(`Checked, ticket ${Math.floor(random() * 1e6)}`),
    ...sometimes(0.5, [order(row(10)), orders]),
    nextPage,
  ];
  const customersPart = [customers, ...sometimes(0.6, [customer(row(10))])];
  const parts = random() < 0.75 ? [ordersPart, customersPart] : [customersPart, orders, ordersPart];
  return [opening, ...parts.flat(), pick(DETOURS)];
}

async function signIn(request, url, isOwner) {
  const data = { email: isOwner ? OWNER : CLERK, password: PASSWORD, mode: "session" };
  await request.post(`${url}/auth/login`, { data, failOnStatusCode: true });
}

export default {
  name: "Directus",
  start: startDirectus,
  signIn,
  path: "/admin/content/orders",
  delayMs: 400,
  dwellMs: 250,
  isApi: (path) => !/^\/(admin|assets|extensions\/sources|favicon)\b/.test(path),
  isRead: ({ method }) => method === "GET" || method === "SEARCH",
  changesNothing: ({ url }) => /^\/(auth\/refresh|users\/me\/track\/page)\b/.test(url),
  leavesAlone: (write, read) =>
    !(write.url.startsWith("/presets") ? /^\/presets\b/ : /^\/(items\/orders|revisions|activity)\b/).test(read.url),
  journey,
  walk: () => [opening, order(OWNERS_ROW), save("Seen"), nextPage, customers, customer(OWNERS_ROW), ...DETOURS],
  targets: { fifthDay: 0.65, withMap: 0.5 },
};
