// The entry of forefetch-agent.js.

import { connect } from "../bridge/index.ts";
import { provide } from "../shared/lazy-files.ts";

provide("agent", { connect });
