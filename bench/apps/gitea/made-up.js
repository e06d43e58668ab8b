// Gitea's made-up people, repositories and issues, made through its API.
import { setTimeout as sleep } from "node:timers/promises";

export const [USER, COLLEAGUE, PASSWORD] = ["dana", "robin", "made-up-password"];
export const TEAM = "acme";
export const REPOSITORIES = ["storefront", "billing", "handbook"];
const ISSUES = 6;

const caller =
  ({ url }, name) =>
  async (method, path, body) => {
    const headers = { "content-type": "application/json", authorization: `Basic ${btoa(`${name}:${PASSWORD}`)}` };
    const reply = await fetch(`${url}/api/v1${path}`, { method, headers, body: JSON.stringify(body) });
    if (!reply.ok) throw new Error(`Gitea answered ${path} with ${reply.status}: ${await reply.text()}`);
    return reply.json().catch(() => undefined);
  };

/** The pages that the user's unread notifications lead to. */
export async function unread(server) {
  const notifications = await caller(server, USER)("GET", "/notifications?limit=50");
  return notifications.map(({ subject }) => new URL(subject.html_url).pathname);
}

/** Gitea makes notifications from a queue. */
async function notified(server, { html_url }) {
  const { pathname } = new URL(html_url);
  for (const deadline = Date.now() + 60_000; !(await unread(server)).includes(pathname); await sleep(200)) {
    if (Date.now() > deadline) throw new Error(`Gitea made no notification for ${pathname}`);
  }
}

/** The user watches every repository, so each issue and pull request starts with an unread notification. */
export async function fill(server) {
  const [asColleague, asUser] = [COLLEAGUE, USER].map((name) => caller(server, name));
  await asColleague("POST", "/orgs", { username: TEAM });
  const [owners] = await asColleague("GET", `/orgs/${TEAM}/teams`);
  await asColleague("PUT", `/teams/${owners.id}/members/${USER}`);
  for (const name of REPOSITORIES) {
    const repository = `/repos/${TEAM}/${name}`;
    await asColleague("POST", `/orgs/${TEAM}/repos`, { name, auto_init: true, default_branch: "main" });
    await asUser("PUT", `${repository}/subscription`);
    for (let count = 1; count <= ISSUES; count++)
      await asColleague("POST", `${repository}/issues`, { title: `Made-up task ${count}`, body: "Please look." });
    await asColleague("POST", `${repository}/contents/notes.md`, { content: btoa("Notes"), new_branch: "notes" });
    const pull = await asColleague("POST", `${repository}/pulls`, { title: "Add notes", head: "notes", base: "main" });
    await notified(server, pull);
  }
}

/** One night's news: a new issue in each repository. */
export async function addNews(server, night) {
  const issue = { title: `Made-up fault of night ${night + 1}`, body: "It came up overnight." };
  const added = [];
  for (const name of REPOSITORIES)
    added.push(await caller(server, COLLEAGUE)("POST", `/repos/${TEAM}/${name}/issues`, issue));
  for (const one of added) await notified(server, one);
}
