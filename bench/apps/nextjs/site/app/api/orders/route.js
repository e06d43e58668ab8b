import { addOrder } from "../../data.js";

export function POST() {
  addOrder();
  return new Response(null, { status: 204 });
}
