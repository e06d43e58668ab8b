import { join } from "node:path";
import { fileURLToPath } from "node:url";

const TARGET = process.env.CARGO_TARGET_DIR ?? fileURLToPath(new URL("../../../target", import.meta.url));

/** What `make debug-binary` builds. */
export const BINARY = join(TARGET, "debug/forefetch");
