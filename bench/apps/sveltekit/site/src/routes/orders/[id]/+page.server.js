import { screen, ship } from "$lib/data.js";

const line = ({ customer, status }) => ({ text: customer, status });

export const load = ({ params }) => screen("order", (orders) => orders.filter(({ id }) => id === +params.id).map(line));

export const actions = { default: ({ params }) => ship(+params.id) };
