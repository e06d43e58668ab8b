import { QueryClient, QueryClientProvider, useQuery } from "@tanstack/react-query";
import { Forefetch } from "forefetch";
import { StrictMode, useState } from "react";
import { createRoot } from "react-dom/client";

Forefetch.init({ app: "vite-react" });

function Report() {
  const { data } = useQuery({
    queryKey: ["report"],
    queryFn: async () => (await fetch("/api/report")).text(),
  });
  return <output>{data}</output>;
}

function App() {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button type="button" onClick={() => setOpen(true)}>
        Open the report
      </button>
      {open && <Report />}
    </>
  );
}

createRoot(document.getElementById("root")).render(
  <StrictMode>
    <QueryClientProvider client={new QueryClient()}>
      <App />
    </QueryClientProvider>
  </StrictMode>,
);
