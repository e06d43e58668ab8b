// The entry of forefetch-advice.js.

import { advise, suggest } from "../../advice/index.ts";
import { provide } from "../shared/lazy-files.ts";

provide("advice", { advise, suggest });
