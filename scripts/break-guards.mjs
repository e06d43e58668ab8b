// Takes each safety guard out of the engine in turn, and checks that the property test notices.
// usage: node scripts/break-guards.mjs [NAME]
// It puts a switch around every guard, builds once, and puts the source back. Run nothing else until it has built.

import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";

/**
 * Name, file under crates/engine/src, the guard as an expression, and what takes its place. Two guards of one promise
 * go together.
 */
const GUARDS = [
  ["a write's start voids", "engine/invalidation.rs", "self.void_for_write(ticket, write)", ""],
  ["a write's end voids", "engine/invalidation.rs", "self.void_for_write(ticket, ended)", ""],
  ["no prefetch during a write", "prefetch/pause.rs", "writes.is_open(calls, now)", "false"],
  ["the first request after a write is the app's", "prefetch/pause.rs", "writes.awaits_app(now)", "false"],
  ["a write lasts through its job", "engine/invalidation.rs", "status == 202", "false"],
  [
    "another tab's write voids the index",
    "engine/invalidation.rs",
    "self.orders.push(Order::Announce { stamp, write, until })",
    "",
  ],
  ["another tab's write aborts flights", "engine/invalidation.rs", "self.abort_flights(&|_| true, Reason::Write)", ""],
  ["a reload voids", "engine/actions.rs", "self.void(Reach::Everything, Reason::Reload)", ""],
  ["a forced refresh voids", "engine/calls.rs", "self.void_as_stale(reason)", ""],
  ["a poll that has changed voids", "engine/evidence.rs", "self.void_as_stale(Reason::DataChanged)", ""],
  [
    "the app's own read drops older answers",
    "engine/invalidation.rs",
    "self.user.model.request(entry.id).is_some_and(is_same)",
    "false",
  ],
  ["the app's own read aborts older flights", "engine/invalidation.rs", "flight.waiters.is_empty()", "false"],
  ["a repeat is not served", "freshness/serving.rs", "repeat != Repeat::Refresh", "true"],
  ["a repeat's hit is newer than a push", "freshness/serving.rs", "follows_news(entry.sent_at)", "true"],
  ["a repeat's join is newer than a push", "freshness/serving.rs", "follows_news(flight.sent_at)", "true"],
  ["a hit needs the same credentials", "freshness/serving.rs", "entry.scope == asked.scope", "true"],
  [
    "a join needs the same credentials",
    "freshness/serving.rs",
    "flight.scope == asked.scope",
    "true",
    "engine/calls.rs",
    "self.void_user(Reason::UserChange)",
    "",
  ],
  ["an echo needs the same credentials", "engine/prefetching.rs", "entry.scope == flight.scope", "true"],
  ["cookies are part of the scope", "freshness/credentials.rs", "write_pairs(&cookies.relevant(), &mut text)", ""],
  [
    "a displaced tab is not served",
    "freshness/session.rs",
    "self.is_running()",
    "false",
    "freshness/credentials.rs",
    "profile.0.to_le_bytes()",
    "[0; 8]",
  ],
  ["a lookup checks the lifetime", "freshness/serving.rs", "entry.is_fresh(now)", "true"],
  ["an arrival checks the lifetime", "freshness/lifetime.rs", "entry.is_fresh(now)", "true"],
  ["one prefetch answers one call", "engine/screens.rs", "self.cache.mark_used(read.id, self.now)", ""],
  [
    "a reply that overlapped a write is not kept",
    "engine/replies.rs",
    "asked.epoch == Some(self.writes.epoch())",
    "true",
  ],
  [
    "an error behind a 200 is not kept",
    "freshness/acceptance.rs",
    "content::is_failure(body, json, expected.shapes)",
    "false",
  ],
  ["no-cache is revalidated", "freshness/serving.rs", "Source::Revalidation", "Source::Cache"],
  ["no-store stays off the disk", "freshness/lifetime.rs", "caching == Caching::NoStore", "false"],
  ["a trimmed reply has the property", "freshness/serving.rs", "covers(&entry.properties, &asked.pick)", "true"],
  ["only reads are prefetched", "request/classify.rs", "!reads", "false"],
  ["a GET under prefetch: false writes", "request/classify.rs", "(opted_out && !self.rule.read_only)", "false"],
  ["a route that hands out tokens is not prefetched", "routes/conduct.rs", "token.steady != Some(true)", "false"],
  ["a route that changes a cookie is not prefetched", "routes/conduct.rs", "self.cookie_strikes >= 2", "false"],
  ["the list vouches for no write", "opening/mod.rs", "class.voids_nothing()", "true"],
  ["the list vouches for no error behind a 200", "opening/marks.rs", "gist(value)", '""'],
  ["a void list is not taken over", "engine/opening.rs", "!usable", "false"],
  [
    "the list gives nothing older than the app has",
    "engine/opening.rs",
    "self.repeats.get(read.id).is_some()",
    "false",
  ],
];

const SWITCH = `
static BROKEN_GUARD: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| std::env::var("BROKEN_GUARD").unwrap().parse().unwrap());
`;

/** The test's executable, in which BROKEN_GUARD names the guard that is out. */
function buildWithSwitches() {
  const originals = new Map();
  function edit(file, change) {
    const path = new URL(`../crates/engine/src/${file}`, import.meta.url).pathname;
    const source = readFileSync(path, "utf8");
    if (!originals.has(path)) originals.set(path, source);
    writeFileSync(path, change(source));
  }
  try {
    edit("lib.rs", (source) => source + SWITCH);
    for (const [index, [, ...edits]] of GUARDS.entries()) {
      for (let at = 0; at < edits.length; at += 3) {
        const [file, guard, replacement] = edits.slice(at);
        edit(file, (source) => {
          if (!source.includes(guard)) throw new Error(`${file} no longer has: ${guard}`);
          return source.replace(
            guard,
            () => `(if *crate::BROKEN_GUARD == ${index} { ${replacement} } else { ${guard} })`,
          );
        });
      }
    }
    const command = ["test", "-p", "forefetch-engine", "--test", "safety", "--no-run"];
    const { stderr } = spawnSync("cargo", command, { encoding: "utf8" });
    const executable = /Executable .*\((.+)\)/.exec(stderr)?.[1];
    if (!executable) throw new Error(`the test did not build:\n${stderr}`);
    return executable;
  } finally {
    for (const [path, source] of originals) writeFileSync(path, source);
  }
}

const executable = buildWithSwitches();

function run(index) {
  const { status, stdout } = spawnSync(executable, { encoding: "utf8", env: { ...process.env, BROKEN_GUARD: index } });
  // Too little prefetching fails the test too, but shows no broken promise.
  return {
    passes: status === 0,
    breaksPromise: status !== 0 && !stdout.includes("too few of"),
    stdout,
  };
}

const whole = run(GUARDS.length);
if (!whole.passes) throw new Error(`the test fails with every guard in:\n${whole.stdout}`);
for (const [index, [name]] of GUARDS.entries()) {
  if (!name.includes(process.argv[2] ?? "")) continue;
  const { breaksPromise } = run(index);
  console.log(`${breaksPromise ? "noticed  " : "UNNOTICED"} ${name}`);
  if (!breaksPromise) process.exitCode = 1;
}
