import { screen } from "$lib/data.js";

export const load = () => screen("customers", (orders) => orders.slice(0, 5).map((it) => ({ text: it.customer })));
