interface Named {
  id: number;
  name: string;
}

type Product = Named & { units: number; days: number };

async function call(path: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(`/api/${path}`, init);
  if (!response.ok) throw new Error(await response.text());
  return response;
}

const read = async <Report>(path: string): Promise<Report> => (await call(path)).json();

/** Plain fetch calls: the app does not know whether Forefetch is there. */
export const backend = {
  alerts: () => read<{ alerts: (Named & { cause: string; reviewed: boolean })[] }>("alerts"),
  overview: () => read<{ revenue: number; orders: number; basket: number; weeks: number[] }>("overview"),
  regions: () => read<{ regions: { name: string; revenue: number; change: number }[] }>("regions"),
  sales: (filter: URLSearchParams) =>
    read<{ stores: (Named & { revenue: number; change: number })[] }>(`sales?${filter}`),
  store: (id: string) =>
    read<Named & { region: string; reviewed: boolean; weeks: number[]; bestSellerId: number }>(`stores/${id}`),
  product: (id: number) => read<Product>(`products/${id}`),
  stock: (page: number) => read<{ pages: number; products: Product[] }>(`stock?page=${page}`),
  returns: () => read<{ reasons: { name: string; count: number; change: number }[] }>("returns"),
  review: (id: string, done: boolean) =>
    call(`stores/${id}/reviewed`, { method: "PUT", headers: { "content-type": "application/json" }, body: `${done}` }),
};
