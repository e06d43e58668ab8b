// The made-up company's data, and what its API makes of it.

const CUSTOMERS = ["Alder Foods", "Birch Supply", "Cedar Works", "Dune Travel", "Elm Studio"];
const PAGE = 10;

const newOrder = (id) => ({ id, customer: CUSTOMERS[id % CUSTOMERS.length], status: "open", revision: 1 });

export function newRecords() {
  const orders = Array.from({ length: 20 }, (_, index) => newOrder(1020 - index));
  const open = () => orders.filter(({ status }) => status === "open");
  const approved = () => orders.filter(({ status }) => status === "approved");
  const orderAt = (path) => orders.find(({ id }) => id === Number(path.split("/")[3]));
  const revisions = ({ revision }) => Array.from({ length: revision }, (_, at) => ({ revision: at + 1, by: "dana" }));

  const routes = {
    "GET /v1/summary": () => ({ orders: orders.length, open: open().length, approved: approved().length }),
    "GET /v1/tasks": () => ({
      items: open()
        .slice(0, 3)
        .map(({ id }) => ({ title: "Approve an order", order: id })),
    }),
    "GET /v1/activity": () => ({ items: orders.slice(0, 5).map(({ customer, status }) => ({ customer, status })) }),
    "GET /v1/orders": () => ({ items: orders.slice(0, PAGE), count: orders.length }),
    "GET /v1/orders/:id": orderAt,
    "GET /v1/orders/:id/history": (path) => ({ items: revisions(orderAt(path)) }),
    "PUT /v1/orders/:id": (path, body) =>
      Object.assign(orderAt(path), JSON.parse(body), { revision: orderAt(path).revision + 1 }),
    "GET /v1/customers": () => ({ items: CUSTOMERS.map((name, index) => ({ id: 201 + index, name })) }),
    "GET /v1/customers/totals": () => ({ customers: CUSTOMERS.length, openOrders: open().length }),
    "GET /v1/invoices": () => ({ items: approved().map(({ id, customer }) => ({ id: id + 4000, customer })) }),
    "GET /v1/invoices/totals": () => ({ invoices: approved().length, euros: 120 * approved().length }),
  };

  return {
    addOrder: () => orders.unshift(newOrder(orders[0].id + 1)),
    /** Undefined if there is no such thing. */
    answer(method, path, body) {
      const route = path.replace(/\/\d+/, "/:id");
      return route === path || orderAt(path) ? routes[`${method} ${route}`]?.(path, body) : undefined;
    },
  };
}
