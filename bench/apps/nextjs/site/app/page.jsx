import { Alerts } from "./alerts.jsx";
import { readOrders } from "./data.js";
import { Screen } from "./screen.jsx";

export default async function Overview() {
  const open = (await readOrders()).filter(({ status }) => status === "open");
  return (
    <Screen name="overview" title="Overview">
      <p>{open.length} orders are open.</p>
      <Alerts />
    </Screen>
  );
}
