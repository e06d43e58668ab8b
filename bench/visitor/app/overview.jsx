import { useQuery } from "@tanstack/react-query";
import axios from "axios";
import { Chart } from "chart.js/auto";
import { useEffect, useRef } from "react";

async function readOverview() {
  const { data } = await axios.get("/api/overview");
  performance.mark("first read");
  return data;
}

function Revenue({ rows }) {
  const canvas = useRef();
  useEffect(() => {
    const data = { labels: rows.map(({ name }) => name), datasets: [{ data: rows.map(({ revenue }) => revenue) }] };
    const chart = new Chart(canvas.current, { type: "bar", data, options: { animation: false, responsive: false } });
    return () => chart.destroy();
  }, [rows]);
  return <canvas ref={canvas} width="900" height="200" />;
}

export default function Overview() {
  const { data } = useQuery({ queryKey: ["overview"], queryFn: readOverview });
  if (!data) return "Loading";
  return (
    <>
      <img src={data.picture} width="900" height="400" alt="Orders by place" />
      <Revenue rows={data.rows} />
    </>
  );
}
