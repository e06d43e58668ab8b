// Takes each safety guard out of the engine in turn, and checks that the property test notices.
// usage: node scripts/break-guards.mjs [NAME]   It edits the source and puts it back, so run nothing else meanwhile.

import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";

/** Name, file under crates/engine/src, the guard, and what takes its place. Two guards of one promise go together. */
const GUARDS = [
  ["a write's start voids", "engine/writes.rs", "self.void_for_write(open.rule, hazard);", ""],
  ["a write's end voids", "engine/writes.rs", "self.void_for_write(rule, write.hazard);", ""],
  ["no prefetch during a write", "engine/dispatch.rs", "() if self.is_writing() => Reason::Write,", ""],
  [
    "another tab's write voids the index",
    "engine/invalidation.rs",
    "self.orders.push_back(Order::Announce { stamp, write, until });",
    "",
  ],
  ["another tab's write aborts flights", "engine/invalidation.rs", "self.abort_flights(&|_| true, Reason::Write);", ""],
  ["a reload voids", "engine/learning.rs", "} else if reload {", "} else if false {"],
  ["a hit needs the same credentials", "engine/answering.rs", "if entry.scope != asked.scope {", "if false {"],
  [
    "a join needs the same credentials",
    "engine/sending.rs",
    "() if flight.scope != asked.scope",
    "() if false",
    "engine/calls.rs",
    "self.void_user(Reason::UserChange);",
    "",
  ],
  ["an echo needs the same credentials", "engine/sending.rs", "entry.scope == flight.scope", "true"],
  ["cookies are part of the scope", "credentials.rs", "write_pairs(&self.cookies, &mut text);", ""],
  [
    "a displaced tab is not served",
    "engine/sharing.rs",
    "self.loaded && shared.profile != profile",
    "false",
    "credentials.rs",
    "&profile.0.to_le_bytes(), ",
    "",
  ],
  ["a lookup checks the lifetime", "engine/answering.rs", "self.expire();", ""],
  [
    "a landing checks the lifetime",
    "engine/keeping.rs",
    "(entry.sent_at..entry.expires_at).contains(&self.now.ms)",
    "true",
  ],
  ["one prefetch answers one call", "engine/answering.rs", "self.mark_used(id);", ""],
  ["a reply that overlapped a write is not kept", "engine/keeping.rs", "asked.epoch == Some(engine.epoch)", "true"],
  ["no-cache is revalidated", "engine/answering.rs", "if entry.revalidate && !self.config.observe {", "if false {"],
  ["no-store stays off the disk", "engine/keeping.rs", "caching == Caching::NoStore || ", ""],
  [
    "a trimmed reply has the property",
    "engine/answering.rs",
    "if !covers(&entry.properties, &asked.pick) {",
    "if false {",
  ],
  ["only reads are prefetched", "request/classify.rs", "if !reads || hazard", "if hazard"],
];

function testPasses() {
  const command = ["test", "-q", "-p", "forefetch-engine", "--test", "safety"];
  const { status, stdout, stderr } = spawnSync("cargo", command, { encoding: "utf8" });
  if (!stdout.includes("test result")) throw new Error(`the test did not run:\n${stderr}`);
  return status === 0;
}

let unnoticed = 0;
for (const [name, ...edits] of GUARDS.filter(([name]) => name.includes(process.argv[2] ?? ""))) {
  const originals = new Map();
  try {
    for (let at = 0; at < edits.length; at += 3) {
      const [file, guard, replacement] = edits.slice(at);
      const path = new URL(`../crates/engine/src/${file}`, import.meta.url);
      const source = readFileSync(path, "utf8");
      if (!source.includes(guard)) throw new Error(`${file} no longer has: ${guard}`);
      originals.set(path, source);
      writeFileSync(path, source.replace(guard, replacement));
    }
    const passes = testPasses();
    unnoticed += Number(passes);
    console.log(`${passes ? "UNNOTICED" : "noticed  "} ${name}`);
  } finally {
    for (const [path, source] of originals) writeFileSync(path, source);
  }
}
process.exitCode = unnoticed ? 1 : 0;
