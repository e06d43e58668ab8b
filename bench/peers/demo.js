// What the demo's own developer would write for a peer: the requests behind each link and button.

const PAGES = {
  "": () => [{ url: "/api/alerts" }],
  overview: () => [{ url: "/api/overview" }, { url: "/api/regions" }],
  stores: (id) => [{ url: `/api/stores/${id}`, next: (store) => ({ url: `/api/products/${store.bestSellerId}` }) }],
  stock: (page) => [{ url: `/api/stock?page=${page}` }],
  returns: () => [{ url: "/api/returns" }],
};

export function requestsFor(control) {
  if (control.id === "search") return [{ url: `/api/sales?${new URLSearchParams(new FormData(control.form))}` }];
  const [, page, argument] = control.hash?.split("/") ?? [];
  return PAGES[page]?.(argument) ?? [];
}
