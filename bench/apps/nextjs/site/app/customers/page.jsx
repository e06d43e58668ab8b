import { CUSTOMERS, readOrders } from "../data.js";
import { Screen } from "../screen.jsx";

export default async function Customers() {
  const orders = await readOrders();
  return (
    <Screen name="customers" title="Customers">
      {CUSTOMERS.map((name) => (
        <p key={name}>
          {name}: {orders.filter(({ customer }) => customer === name).length} orders
        </p>
      ))}
    </Screen>
  );
}
