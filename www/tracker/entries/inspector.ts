// The entry of forefetch-inspector.js.

import { open, reopen } from "../../inspector/index.ts";
import { provide } from "../shared/lazy-files.ts";

provide("inspector", { open, reopen });
