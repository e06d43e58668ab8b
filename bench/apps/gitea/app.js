// Gitea, unmodified: a multi-page app in which viewing an issue marks its notification read.
import { link, step } from "../../lib/steps.js";
import { REPOSITORIES, TEAM, USER } from "./made-up.js";
import { startGitea } from "./server.js";

const USUAL = `/${TEAM}/${REPOSITORIES[0]}`;
const COMMENT = "I am looking into it.";
const ISSUE = ".repository.view.issue";
const REPOSITORY_LINK = `#dashboard-repo-list a[href="${USUAL}"]`;

const tab = (name, path) =>
  link(name, `.issue-title[href^="${USUAL}/${path}/"]`, `.overflow-menu-items a[href="${USUAL}/${path}"]`);
const notifications = (name) => link(name, ".notifications-link", '#navbar a[href="/notifications"]:visible');

const journey = (random) => [
  step("Opening the app", REPOSITORY_LINK),
  link("A repository", ".repository.file.list", REPOSITORY_LINK),
  tab("Its issues", "issues"),
  link("Today's issue", ISSUE, "#issue-list .issue-title"),
  {
    name: "A comment",
    shows: `.comment .render-content:has-text("${COMMENT}")`,
    gestures: [{ target: "#comment-form textarea", text: COMMENT }, { target: "#comment-button" }],
  },
  tab("Pull requests", "pulls"),
  tab("Issues again", "issues"),
  notifications("Notifications"),
  link("One of them", ISSUE, `.notifications-link >> nth=${Math.floor(random() * 2)}`),
  notifications("Notifications again"),
  link("Dashboard", REPOSITORY_LINK, "#navbar-logo"),
];

const isApi = (path) => !/^\/(assets\/|avatars\/|repo-avatars\/|forefetch\/|favicon|user\/events)/.test(path);

export default {
  name: "Gitea",
  unit: "Pages",
  target: 0.6,
  start: startGitea,
  journey,
  isApi,
  isLate: (_method, path) => isApi(path),
  changesData: ({ method }) => method === "POST",
  changesWhenViewed: (path) => /\/(issues|pulls)\/\d+$/.test(path),
  recordNames: new RegExp([TEAM, ...REPOSITORIES].join("|")),
  recipe: `Forefetch.init({ user: "${USER}" })`,
};
