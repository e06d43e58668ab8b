// The shop in React. `useApi` is the recipe's hook.

import { createElement as h, useState } from "react";
import { createRoot } from "react-dom/client";
import useSWRMutation from "swr/mutation";

function List({ name, useApi }) {
  const { data } = useApi(`/api/${name}`);
  return data && `${name}: ${data.rows?.length}`;
}

function Shop({ useApi }) {
  const [screen, setScreen] = useState();
  const { trigger } = useSWRMutation("/api/orders", (url) => fetch(url, { method: "POST", body: "{}" }));
  const link = (id) => {
    const onClick = (event) => {
      event.preventDefault();
      history.pushState(null, "", `/${id}`);
      setScreen(h(List, { name: id, key: id, useApi }));
    };
    return h("a", { id, href: `/${id}`, onClick }, id);
  };
  const order = () => trigger().then(() => setScreen("saved"));
  const save = h("button", { id: "save", type: "button", onClick: order }, "Save");
  return h("div", null, link("orders"), link("stock"), save, h("output", null, screen));
}

export const start = (useApi) => createRoot(document.querySelector("main")).render(h(Shop, { useApi }));
