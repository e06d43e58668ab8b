"use client";
import { QueryClient, QueryClientProvider } from "@tanstack/react-query";
import { useRouter } from "next/navigation";
import { useEffect, useState } from "react";

export function Providers({ children }) {
  const [client] = useState(() => new QueryClient());
  const router = useRouter();
  // The recipe's line comes with the tag, so that one build serves every set-up.
  useEffect(() => window.withRouter?.(router), [router]);
  return <QueryClientProvider client={client}>{children}</QueryClientProvider>;
}
