import { screen } from "$lib/data.js";

export const load = () => screen("overview", (orders) => [{ text: `${orders.length} orders` }]);
