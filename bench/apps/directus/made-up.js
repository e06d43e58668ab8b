// A made-up shop: orders, each of which names a customer, and products.
import { WALK_DAY } from "../../lib/calendar.js";
import { jsonCaller } from "../installed.js";

export const [OWNER, CLERK] = ["owner@example.com", "clerk@example.com"];
export const PASSWORD = "made-up-password";
export const TOKEN = "made-up-token";
const [CUSTOMERS, PRODUCTS, FIRST_ORDERS, ORDERS_A_NIGHT] = [30, 20, 80, 6];

const caller = ({ url }) => jsonCaller(url, { authorization: `Bearer ${TOKEN}` });
const numbered = (count, record, after = 0) => Array.from({ length: count }, (_, index) => record(after + index + 1));

const order = (number) => ({
  title: `Order ${number}`,
  status: ["open", "paid", "shipped"][number % 3],
  total: 10 + ((number * 53) % 490),
  customer: 1 + ((number * 11) % CUSTOMERS),
});

function collection(name, typed, ...special) {
  const key = { is_primary_key: true, has_auto_increment: true };
  const inputs = Object.entries(typed).map(([field, type]) => ({ field, type, meta: { interface: "input" } }));
  const fields = [{ field: "id", type: "integer", meta: { hidden: true }, schema: key }, ...inputs, ...special];
  return { collection: name, schema: {}, meta: {}, fields };
}

export async function fill(server) {
  const call = caller(server);
  const chooser = { interface: "select-dropdown-m2o", special: ["m2o"], options: { template: "{{name}}" } };
  const customer = { field: "customer", type: "integer", meta: chooser };
  const columns = { title: "string", status: "string", total: "integer", note: "string" };
  await call("/collections", collection("customers", { name: "string", city: "string" }));
  await call("/collections", collection("products", { name: "string", price: "integer" }));
  await call("/collections", collection("orders", columns, customer));
  await call("/relations", { collection: "orders", field: "customer", related_collection: "customers" });

  const records = {
    customers: numbered(CUSTOMERS, (number) => ({ name: `Customer ${number}`, city: `City ${number % 5}` })),
    products: numbered(PRODUCTS, (number) => ({ name: `Product ${number}`, price: 3 * number })),
    orders: numbered(FIRST_ORDERS, order),
  };
  for (const [name, items] of Object.entries(records)) await call(`/items/${name}`, items);
  const newestFirst = { tabular: { sort: ["-id"], fields: Object.keys(columns) } };
  await call("/presets", { collection: "orders", layout: "tabular", layout_query: newestFirst });

  const { data: owner } = await call("/users/me", undefined, "GET");
  await call("/users", { email: CLERK, password: PASSWORD, first_name: "Clerk", role: owner.role });
}

export const addOrders = (server, day) =>
  caller(server)("/items/orders", numbered(ORDERS_A_NIGHT, order, FIRST_ORDERS + ORDERS_A_NIGHT * (day - WALK_DAY)));
