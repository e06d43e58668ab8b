import Link from "next/link";
import { Providers } from "./providers.jsx";

export const dynamic = "force-dynamic";
export const metadata = { title: "Made-up shop", icons: "data:," };

export default function Layout({ children }) {
  return (
    <html lang="en">
      <body style={{ font: "16px/2 sans-serif", margin: 32 }}>
        <nav style={{ display: "flex", gap: 32 }}>
          <Link href="/">Overview</Link>
          <Link href="/orders">Orders</Link>
          <Link href="/customers">Customers</Link>
          <Link href="/reports">Reports</Link>
        </nav>
        <Providers>{children}</Providers>
      </body>
    </html>
  );
}
