// A made-up reporting app: a shell, then a route in a chunk of its own, which reads and shows a picture.
import { QueryClient, QueryClientProvider } from "@tanstack/react-query";
import { lazy, Suspense } from "react";
import { createRoot } from "react-dom/client";

const Overview = lazy(() => import("./overview.jsx"));

createRoot(document.getElementById("root")).render(
  <QueryClientProvider client={new QueryClient()}>
    <h1>Reports</h1>
    <Suspense fallback="Loading">
      <Overview />
    </Suspense>
  </QueryClientProvider>,
);
