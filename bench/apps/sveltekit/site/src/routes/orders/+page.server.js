import { screen } from "$lib/data.js";

const row = ({ id, status }) => ({ text: `Order ${id}`, href: `/orders/${id}`, status });

export const load = () => screen("orders", (orders) => orders.slice(0, 10).map(row));
