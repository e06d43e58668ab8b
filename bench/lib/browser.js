import { execFileSync } from "node:child_process";
import { chromium } from "@playwright/test";

/** The system's Chromium, kept to loopback so that no app under test can call out. */
export const LAUNCH = {
  executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
  args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
};

export const launch = () => chromium.launch(LAUNCH);
