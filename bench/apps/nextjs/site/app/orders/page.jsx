import Link from "next/link";
import { readOrders } from "../data.js";
import { Screen } from "../screen.jsx";

export default async function Orders() {
  const newest = (await readOrders()).slice(0, 10);
  return (
    <Screen name="orders" title="Orders">
      <ul>
        {newest.map(({ id, customer, status }) => (
          <li key={id}>
            <Link href={`/orders/${id}`}>Order {id}</Link> for {customer}: {status}
          </li>
        ))}
      </ul>
    </Screen>
  );
}
