import { screen } from "$lib/data.js";

const shipped = (orders) => orders.filter(({ status }) => status === "shipped");

export const load = () => screen("reports", (orders) => [{ text: `${shipped(orders).length} shipped` }]);
