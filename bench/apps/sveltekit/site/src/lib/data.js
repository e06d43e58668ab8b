// The made-up shop's database: in memory, and as slow as the benchmark says.
import { setTimeout as sleep } from "node:timers/promises";

const CUSTOMERS = ["Alder Foods", "Birch Supply", "Cedar Works", "Dune Travel", "Elm Studio"];

const newOrder = (id) => ({ id, customer: CUSTOMERS[id % CUSTOMERS.length], status: "open" });
const orders = Array.from({ length: 20 }, (_, index) => newOrder(1020 - index));

/** A page's data, read before the wait. `data-reply` lets the benchmark find it in the server's log. */
export const screen = (name, linesOf) =>
  sleep(Number(process.env.DATA_MS), { name, lines: linesOf(orders), "data-reply": crypto.randomUUID() });

export const addOrder = () => orders.unshift(newOrder(orders[0].id + 1));

export function ship(id) {
  orders.find((order) => order.id === id).status = "shipped";
}
