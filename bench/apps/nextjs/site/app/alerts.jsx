"use client";
import { useQuery } from "@tanstack/react-query";

export function Alerts() {
  const { data } = useQuery({ queryKey: ["alerts"], queryFn: async () => (await fetch("/api/alerts")).json() });
  return data ? <p id="alerts">{data.large.length} large orders are open.</p> : <p>Loading…</p>;
}
