import { init } from "forefetch";

init({ app: "webpack" });

document.querySelector("button").onclick = async () => {
  document.querySelector("output").textContent = await (await fetch("/api/report")).text();
};
