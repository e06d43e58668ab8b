// The `pages` that one walk is advised, on made-up sites that are laid out as common kinds of app are.

import { advise, suggest } from "../../www/advice/index.ts";
import { checksum } from "../../www/tracker/shared/opening-list.ts";
import { expect, test } from "./support.js";

const link = (text) => {
  const [address, look = ""] = text.split("~");
  return [address.replace(/=\d+/g, "=1"), checksum(address), checksum(look), /logout|delete/.test(address)];
};

/** Each step is a page and its own links, where `~` gives a link's look. `POST` ends a step with a write. */
function evidenceOf({ menu = "", steps, routes = [], options }) {
  const views = steps.map((step, index) => {
    const [page, ...rest] = step.split(" ");
    const links = [...menu.split(" "), ...rest].filter((word) => word.startsWith("/")).map(link);
    const writes = rest.includes("POST") ? ["POST /save"] : [];
    return { at: index * 1000, page: link(page), waitedMs: 300, cookies: {}, reads: {}, writes, links };
  });
  const read = (path) => ({ label: `GET ${path}`, path, calls: 1, caching: "no_store" });
  return { views, routes: routes.map(read), findings: [], options: { app: "made-up", ...options } };
}

const SITES = {
  "resources with ids": {
    menu: "/ /shipments /rota /logout",
    steps: [
      "/",
      "/shipments /shipments/4 /shipments/5",
      "/shipments/4 /shipments/4/edit",
      "/shipments/4/edit",
      "/rota",
    ],
    ticked: "/ /rota /shipments",
    unticked: "/shipments/* /shipments/*/edit",
  },
  "lists in a project, and the parts of a record": {
    menu: "/projects /chats/3/messages",
    steps: [
      "/projects /projects/7/tasks",
      "/projects/7/tasks /projects/7/tasks/1",
      "/chats/3/messages /chats/3/messages/9",
    ],
    ticked: "/projects /projects/*/tasks",
    unticked: "/chats/*/messages",
  },
  "an owner with one repository": {
    menu: "/ /notifications /kim",
    steps: [
      "/ /lumen/ledger",
      "/lumen/ledger /lumen/ledger/issues",
      "/lumen/ledger/issues /lumen/ledger/issues/2",
      "/kim",
      "/notifications",
    ],
    ticked: "/ /*/*/issues /notifications",
    unticked: "/* /*/*",
  },
  "slugs, with slashes at the end": {
    menu: "/ /recipes/ /account/diet/",
    steps: ["/", "/recipes/ /recipes/soup/ /recipes/pie/", "/recipes/soup/ /recipes/soup/", "/account/diet/"],
    ticked: "/ /account/diet/ /recipes/",
    unticked: "/recipes/*/",
  },
  "a forum": {
    menu: "/latest /c/gardening/4 /u/kim",
    steps: ["/latest /t/roses/12 /t/tulips/13", "/t/roses/12", "/c/gardening/4", "/u/kim"],
    ticked: "/latest",
    unticked: "/c/*/* /t/*/* /u/*",
  },
  "a shop with a category in its menu": {
    menu: "/ /collections/shoes /cart",
    steps: ["/", "/collections/shoes /products/clog", "/products/clog", "/cart /cart?delete=3"],
    ticked: "/",
    unticked: "/cart /collections/* /products/*",
  },
  "records in the query": {
    menu: "/index.php /mail",
    steps: ["/index.php /show.php?n=12 /list.php?page=2", "/show.php?n=12", "/list.php?page=2", "/mail /mail?id=4"],
    ticked: "/index.php /list.php",
    unticked: "/mail /show.php",
  },
  "a pattern that would cover data": {
    steps: ["/ /lumen/ledger/issues", "/lumen/ledger/issues /lumen/ledger/issues/2"],
    routes: ["/api/v1/issues"],
    ticked: "",
    unticked: "/*/*/issues",
  },
  "a row that is no longer bold": {
    steps: ["/ /memo~unread /rota", "/memo /", "/ /memo /rota", "/rota"],
    ticked: "/ /rota",
    unticked: "/memo",
  },
  "the same after a write": {
    steps: ["/ /memo~unread", "/memo / POST", "/ /memo"],
    ticked: "/ /memo",
    unticked: "",
  },
  "a list that empties itself": {
    menu: "/ /news",
    steps: ["/news /posts/1 /posts/2", "/", "/news"],
    ticked: "/",
    unticked: "/news",
  },
  "a single page": { menu: "/ /orders", steps: ["/", "/"], ticked: "", unticked: "" },
};

for (const [name, site] of Object.entries(SITES)) {
  test(`pages for ${name}`, () => {
    const evidence = evidenceOf(site);
    const doubted = advise(evidence).filter(({ code }) => code === "page_may_change");
    const listed = (patterns = []) => patterns.sort().join(" ");
    expect(listed(suggest(evidence).pages)).toBe(site.ticked);
    expect(listed(doubted.map(({ rule }) => rule.split('"')[1]))).toBe(site.unticked);
  });
}

test("a rule for a read below a record's page holds none of its names, and is unticked too", () => {
  const site = { ...SITES["an owner with one repository"], routes: ["/lumen/ledger/issues/*/history", "/repo/find"] };
  const advised = advise(evidenceOf(site)).map(({ rule }) => rule);
  expect(advised.join()).toContain('match: "/*/*/issues/*/history"');
  expect(suggest(evidenceOf(site)).rules.map(({ match }) => match)).toEqual(["/repo/find"]);
});

test("a page that the owner has listed is only spoken of if it was seen to change something", () => {
  const site = { ...SITES["a row that is no longer bold"], options: { pages: ["/**"] } };
  expect(advise(evidenceOf(site))).toMatchObject([{ code: "page_changes", message: /covers \/memo/ }]);
});
