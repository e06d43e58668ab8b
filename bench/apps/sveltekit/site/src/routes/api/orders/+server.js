import { addOrder } from "$lib/data.js";

export function POST() {
  addOrder();
  return new Response(null, { status: 204 });
}
