// Serves the MLflow UI with the tag added, until interrupted, to try by hand.
// usage: node bench/mlflow/serve.js [--options JSON] [--delay MS] [--port PORT]
import { parseArgs } from "node:util";
import { forefetchTag, startProxy } from "../lib/proxy.js";
import { isMlflowApi, startMlflow } from "./server.js";

const { values } = parseArgs({
  options: {
    options: { type: "string", default: '{"app":"mlflow"}' },
    delay: { type: "string", default: "300" },
    port: { type: "string", default: "0" },
  },
});

const mlflow = await startMlflow();
const proxy = await startProxy({
  upstream: mlflow.url,
  isApi: isMlflowApi,
  head: forefetchTag(JSON.parse(values.options)),
  delayMs: Number(values.delay),
  port: Number(values.port),
});
console.log(`MLflow with Forefetch: ${proxy.url}\nMLflow itself (MLFLOW_URL): ${mlflow.url}`);
