import { revalidatePath } from "next/cache";
import { notFound } from "next/navigation";
import { readOrders, ship } from "../../data.js";
import { Screen } from "../../screen.jsx";

export default async function Order({ params }) {
  const id = Number((await params).id);
  const { customer, total, status } = (await readOrders()).find((order) => order.id === id) ?? notFound();

  async function markShipped() {
    "use server";
    ship(id);
    revalidatePath("/", "layout");
  }

  return (
    <Screen name="order" title={`Order ${id}`}>
      <p className={status}>
        {total} euros for {customer}: {status}
      </p>
      <form action={markShipped}>
        <button type="submit">Mark as shipped</button>
      </form>
    </Screen>
  );
}
