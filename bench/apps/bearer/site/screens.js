import { getToken } from "/auth.js";
import { SOCKET } from "/config.js";
import { send } from "/network.js";

async function call(method, url, data) {
  const headers = { accept: "application/json", authorization: `Bearer ${await getToken()}` };
  if (data) headers["content-type"] = "application/json";
  return send(url, { method, headers, body: data && JSON.stringify(data) });
}

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

const line = (record) => element("p", {}, Object.values(record).join(" · "));
const lines = (...replies) => replies.flatMap((reply) => (reply.items ?? [reply]).map(line));
const orderLinks = ({ items }) =>
  items.map(({ id, status }) =>
    element("li", {}, element("a", { href: `/orders/${id}` }, `Order ${id}`), ` ${status}`),
  );

function orderForm(order, history) {
  const button = element("button", {}, "Save");
  button.onclick = async () => {
    const saved = await call("PUT", `/v1/orders/${order.id}`, { status: "approved" });
    button.after(element("p", { id: "saved" }, `Saved as revision ${saved.revision}.`));
  };
  return [button, ...lines(order, history)];
}

function screenAt(path) {
  const [, name, id] = path.split("/");
  if (!name) return ["home", ["/v1/summary", "/v1/tasks?due=today", "/v1/activity?limit=5"], lines];
  if (id) return ["order", [`/v1/orders/${id}`, `/v1/orders/${id}/history`], orderForm];
  if (name === "orders") return [name, ["/v1/orders?page=1"], orderLinks];
  return [name, [`/v1/${name}?page=1`, `/v1/${name}/totals`], lines];
}

async function show() {
  const [id, reads, draw] = screenAt(location.pathname);
  const main = element("main", {}, "Loading…");
  document.querySelector("main").replaceWith(main);
  const replies = await Promise.all(reads.map((url) => call("GET", url)));
  main.replaceChildren(element("section", { id }, ...draw(...replies)));
}

addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (!link) return;
  event.preventDefault();
  history.pushState(null, "", link.href);
  show();
});
addEventListener("popstate", show);
new WebSocket(SOCKET).onmessage = ({ data }) => JSON.parse(data).type === "ping" || show();
show();
