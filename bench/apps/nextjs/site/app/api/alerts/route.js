import { readOrders } from "../../data.js";

export async function GET() {
  const large = (await readOrders()).filter(({ status, total }) => status === "open" && total > 500);
  return Response.json({ large });
}
