// The made-up shop's database: in memory, and as slow as the benchmark says.
import { setTimeout as sleep } from "node:timers/promises";

export const CUSTOMERS = ["Alder Foods", "Birch Supply", "Cedar Works", "Dune Travel", "Elm Studio"];

const newOrder = (id) => ({ id, customer: CUSTOMERS[id % CUSTOMERS.length], total: (id * 37) % 900, status: "open" });

// Pages and route handlers are bundled apart, and each would get its own copy of a module's variable.
globalThis.orders ??= Array.from({ length: 20 }, (_, index) => newOrder(1020 - index));

/** Newest first. They are read before the wait, so a late reply is as old as its request. */
export const readOrders = () => sleep(Number(process.env.DATA_MS), structuredClone(globalThis.orders));

export const addOrder = () => globalThis.orders.unshift(newOrder(globalThis.orders[0].id + 1));

export function ship(id) {
  globalThis.orders.find((order) => order.id === id).status = "shipped";
}
