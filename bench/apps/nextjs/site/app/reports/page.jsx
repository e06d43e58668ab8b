import { readOrders } from "../data.js";
import { Screen } from "../screen.jsx";

export default async function Reports() {
  const shipped = (await readOrders()).filter(({ status }) => status === "shipped");
  return (
    <Screen name="reports" title="Reports">
      <p>Shipped so far: {shipped.reduce((sum, { total }) => sum + total, 0)} euros.</p>
    </Screen>
  );
}
