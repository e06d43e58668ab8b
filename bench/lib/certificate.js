import { execFileSync } from "node:child_process";
import { createHash, createPublicKey } from "node:crypto";

// Browsers speak HTTP/2 only over TLS. This key lives in memory for one run, and only our own browser trusts it.
const pem = execFileSync(
  "openssl",
  "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=127.0.0.1 -days 1".split(" "),
  { encoding: "utf8", stdio: "pipe" },
);

export const TLS = { key: pem, cert: pem };

export const KEY_HASH = createHash("sha256")
  .update(createPublicKey(pem).export({ type: "spki", format: "der" }))
  .digest("base64");
