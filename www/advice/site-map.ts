// Tells the app's own words in a page's path from the names of records, by how its pages link to each other.
// What is not shown to be a word is taken for a name, so that no pattern holds one.

import { type PageView, pathOf } from "./page-views.ts";

const wordSet = (text: string) => new Set(text.split(" "));

/** What follows one of these names a place that has lists of its own, as in /projects/7/tasks. */
const PLACES = wordSet(
  "accounts boards c categories category collections companies courses forums groups organisations organizations " +
    "orgs projects repos shops sites spaces stores tag tags teams tenants u user users workspaces",
);
/** Plurals whose parts are fixed. */
const SECTIONS = wordSet("analytics options preferences reports settings statistics stats tools");
/** Words of many apps, for where the links show too little. */
const COMMON_WORDS = wordSet(
  "- about account activity admin all api app archive archived articles blog calendar cart comments dashboard docs " +
    "edit explore help history home inbox index issues latest list messages new notifications orders overview posts " +
    "preferences product products profile reports search settings t topics",
);

/** One segment of a path, below those before it. */
interface Node {
  text: string;
  path: string;
  parent?: Node;
  children: Map<string, Node>;
  isWord?: boolean;
  holdsNames?: boolean;
}

const segmentsOf = (path: string) => path.split("/").filter(Boolean);
const isId = (text: string) => /^\d|\d{3}|^[\da-f-]{12,}$/i.test(text);
const mayBeWord = (text: string) => /^([a-z_.-]{1,32}|v\d)$/i.test(text);
const isCommon = (text: string) => COMMON_WORDS.has(text) || PLACES.has(text);
const isPlural = (text: string) => /^[a-z_]+s$/.test(text);
const isWithin = (path: string, { path: top }: Node) => `${path}/`.startsWith(`${top}/`);
const childrenOf = (node?: Node) => [...(node?.children.values() ?? [])];
const hasIds = (node?: Node) => childrenOf(node).some(({ text }) => isId(text));

export class SiteMap {
  readonly #root: Node = { text: "", path: "", children: new Map(), isWord: true };
  /** Each page that was viewed, with the paths that it links to. */
  readonly #linksOn = new Map<string, Set<string>>();
  /** The segments that stand where others do, with the same words below them. */
  readonly #alike = new Set<Node>();
  /** The words that follow those. */
  readonly #shared = new Set<string>();
  readonly #user: string | undefined;
  readonly #lists = new Set<string>();

  constructor(views: PageView[], user: string | undefined) {
    this.#user = user;
    for (const { page, links } of views) {
      const { path } = this.#add(page[0]);
      const targets = links.map(([address]) => this.#add(address).path);
      this.#linksOn.set(path, new Set([...(this.#linksOn.get(path) ?? []), ...targets]));
    }
    const nodes = [this.#root];
    for (const node of nodes) nodes.push(...childrenOf(node));
    for (const node of nodes) this.#findAlike(childrenOf(node));
    for (const node of nodes.filter(hasIds)) this.#lists.add(this.patternOf(node.path));
  }

  #add(address: string): Node {
    return segmentsOf(pathOf(address)).reduce((parent, text) => {
      const node = parent.children.get(text) ?? { text, path: `${parent.path}/${text}`, parent, children: new Map() };
      parent.children.set(text, node);
      return node;
    }, this.#root);
  }

  /** As `billing` and `handbook` are in /acme/billing/issues and /acme/handbook/issues. */
  #findAlike(siblings: Node[]) {
    const havers = new Map<string, Node[]>();
    // Sections are alike too: /orders/export and /invoices/export.
    const isSection = (one: Node) =>
      hasIds(one) || isCommon(one.text) || (one.parent === this.#root && this.#isInMenu(one));
    for (const sibling of siblings.filter((one) => one.children.size > 0 && !isSection(one))) {
      for (const { text } of childrenOf(sibling)) havers.set(text, [...(havers.get(text) ?? []), sibling]);
    }
    for (const [text, nodes] of havers) {
      if (nodes.length < 2 || !mayBeWord(text) || /^(new|add|create)$/.test(text)) continue;
      this.#shared.add(text);
      for (const node of nodes) this.#alike.add(node);
    }
  }

  /** Whether a link at or below it is on every page of the site's, or of its parent's. */
  #isInMenu(node: Node): boolean {
    const isOnAll = (top: Node) => {
      const pages = [...this.#linksOn].filter(([path]) => isWithin(path, top));
      const outside = pages.filter(([path]) => !isWithin(path, node));
      const offered = [...(outside[0]?.[1] ?? [])].filter((link) => isWithin(link, node));
      // One page that links to it may be a list. A menu may leave out the page that is showing.
      const isEverywhere = (link: string) => pages.every(([path, links]) => path === link || links.has(link));
      return outside.length > 1 && offered.some(isEverywhere);
    };
    return isOnAll(this.#root) || isOnAll(node.parent ?? node);
  }

  /** Whether what stands below it has parts of its own, as a repository below its owner has. */
  #hasPlaces(node: Node): boolean {
    const isPlace = (child: Node) =>
      child.children.size > 0 && !isCommon(child.text) && !isPlural(child.text) && !isId(child.text);
    return childrenOf(node).some((child) => this.#alike.has(child) || (isPlace(child) && !hasIds(child)));
  }

  /** Whether records stand directly below it, so that a menu's entry there may be one too. */
  #holdsNames(node: Node): boolean {
    const children = childrenOf(node);
    const isOwner = (child: Node) => !isCommon(child.text) && !isPlural(child.text) && this.#hasPlaces(child);
    const isCollection =
      PLACES.has(node.text) || node.text.length === 1 || (isPlural(node.text) && !SECTIONS.has(node.text));
    node.holdsNames ??=
      children.some((child) => this.#alike.has(child)) ||
      (node.parent ? isCollection || hasIds(node) : children.some(isOwner));
    return node.holdsNames;
  }

  #judge(node: Node): boolean {
    const { text, parent = node } = node;
    if (!mayBeWord(text) || text === this.#user || this.#alike.has(node)) return false;
    if (isCommon(text) || this.#shared.has(text)) return true;
    const isTop = parent === this.#root;
    // A collection, unless it is a title with its one id, as in /t/roses/12.
    const mayBeTitle = !isTop && this.#isWord(parent) && node.children.size === 1;
    if (isPlural(text) && hasIds(node) && !mayBeTitle) return true;
    if (this.#holdsNames(parent) || (isTop && this.#hasPlaces(node)))
      return isTop && isPlural(text) && this.#isInMenu(node);
    // A record's parts follow its id, and its title would have hyphens.
    if (isId(parent.text)) return /^[a-z_]+$/.test(text);
    // One plain word at the top is a section, unless the whole walk was within it.
    const isSection = isTop && !text.includes("-") && [...this.#linksOn.keys()].some((path) => !isWithin(path, node));
    return isSection || this.#isInMenu(node);
  }

  #isWord(node: Node): boolean {
    node.isWord ??= this.#judge(node);
    return node.isWord;
  }

  /** The path with a star for each name. What lies off the map stays as it is. */
  patternOf(path: string): string {
    let node: Node | undefined = this.#root;
    return path.replace(/[^/]+/g, (text) => {
      node = node?.children.get(text);
      return node && !this.#isWord(node) ? "*" : text;
    });
  }

  /** Whether the page is about one record. A list that belongs to a place, such as a project's tasks, is not. */
  isRecord(path: string): boolean {
    const pattern = this.patternOf(path).replace(/\/$/, "");
    const texts = segmentsOf(path);
    const isPlace = (text: string, at: number) => !isId(text) || PLACES.has(texts[at - 1] ?? "");
    return pattern.includes("*") && (pattern.endsWith("*") || !texts.every(isPlace) || !this.#lists.has(pattern));
  }
}
