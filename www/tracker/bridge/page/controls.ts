// Says which control the user is acting on. Never reads what was typed, nor any of the page's text.

import type { Pairs } from "../../shared/contract.ts";
import { commonClass, likeSiblings, namesRecord, positionsIn, rowIn } from "./rows.ts";

export interface Control {
  element: Element;
  /** Empty for a link that has no name of its own. */
  name: string;
  link: string;
  values: Pairs;
  rows: number[];
}

const MAX_VALUES = 12;
const MAX_VALUE_CHARS = 128;
/** How far above a control its row or card may be. */
const MAX_ANCESTORS = 4;

const ROLES = "button link tab menuitem option row treeitem checkbox radio switch".split(" ");
export const CONTROLS = `a[href],button,input,select,summary,[data-forefetch],[onclick],[role=${ROLES.join("],[role=")}]`;
const CHOICES = "select,input[type=radio],input[type=checkbox]";
const TYPED = `textarea,input:not(${CHOICES},[type=submit],[type=button],[type=image],[type=reset])`;
const OFF = '[data-forefetch="off"]';
const UUID = /[\da-f]{8}(-?[\da-f]{4}){4,}/gi;
/** Bookkeeping of frameworks, which says nothing about what the control is for. */
const NOISE = /^data-(forefetch|test|cy$|qa$|v-|react|radix|headlessui|state$|focus|hover|active|pressed|component)/;

/** The inspector, or the button of `forefetch try`. */
export const isOurs = (target: EventTarget | null) => !!(target as Element).localName?.startsWith("forefetch-");

export const isChoice = (element: Element) => element.matches(CHOICES);

export const isTyped = (element: Element) => element.matches(TYPED) || (element as HTMLElement).isContentEditable;

function ownValues(element: Element): Pairs {
  const data = [...element.attributes].filter(({ name }) => name.startsWith("data-") && !NOISE.test(name));
  return data.map(({ name, value }) => [name.slice(5), value]);
}

function chosen(element: Element): Pairs {
  if (!isChoice(element) || element.closest(OFF)) return [];
  const { name, id, value, checked, type, autocomplete } = element as HTMLInputElement;
  // Card expiry dates and birthdays are chosen from lists too.
  if (/cc-|bday/.test(autocomplete) || (type === "radio" && !checked)) return [];
  const isSwitch = type === "checkbox" && !element.hasAttribute("value");
  return isSwitch || checked !== false ? [[name || id || "value", isSwitch ? `${checked}` : value]] : [];
}

/** Without its digits, and only if it names neither a record nor this one drawing of the page. */
function steadyName(element: Element, attribute: string): string | undefined {
  const read = (one: Element) => one.getAttribute(attribute)?.replace(UUID, "0").replace(/\d+/g, "0");
  const value = read(element);
  // Colons and guillemets mark the ids that React makes up.
  return value && !/[:«@]|^_r_/.test(value) && !namesRecord(element, read) ? value : undefined;
}

function regionOf(element: Element): string {
  const region = element.parentElement?.closest("[id]");
  return region ? (steadyName(region, "id") ?? regionOf(region)) : "";
}

/** The same for the same control on every visit, and for the rows of one list. */
function identity(element: Element, isRow: boolean): string {
  for (const attribute of ["id", "name", "data-testid"]) {
    const value = steadyName(element, attribute);
    if (value) return `${element.localName}#${value}`;
  }
  const parent = element.parentElement;
  const place = isRow || !parent ? "" : `:${[...parent.children].indexOf(element)}`;
  const kind = (isRow ? commonClass(element) : element.classList[0]) ?? "";
  return `${regionOf(element)}>${element.localName}.${kind}${place}`;
}

/** From an event's composed path. */
export function controlAt(path: EventTarget[]): Control | undefined {
  const elements = path.filter((target) => target instanceof Element);
  const [target] = elements;
  if (!target || isTyped(target)) return;
  if (elements.some((element) => element.matches(OFF))) return;
  const inPage = elements.filter((element) => !element.matches("body,html"));
  const element =
    inPage.find((one) => one.matches(CONTROLS)) ??
    inPage.slice(0, MAX_ANCESTORS).find((one) => one.matches("tr,li") || ownValues(one).length) ??
    rowIn(inPage);
  if (!element) return;

  const from = inPage.indexOf(element);
  const own = ownValues(element);
  const row = inPage.slice(from + 1, from + 1 + MAX_ANCESTORS).flatMap(ownValues);
  const form = element.matches("button,[type=submit]") ? (element as HTMLButtonElement).form : null;
  const filters = [...(form?.querySelectorAll(CHOICES) ?? [])].slice(0, 64).flatMap(chosen);
  const values = [...chosen(element), ...own, ...row, ...filters]
    .filter(([, value]) => value && value.length <= MAX_VALUE_CHARS)
    .slice(0, MAX_VALUES);
  const link = element instanceof HTMLAnchorElement && /^https?:/.test(element.href) ? element.href : "";
  // href="#" makes a button, not a link.
  const leads = link && element.getAttribute("href") !== "#" ? link : "";
  const isCard = !element.matches("a,button,input,select,summary,[role=tab]") && likeSiblings(element).length > 2;
  const isRow = own.length > 0 || element.matches("tr,li,[role=row]") || isCard;
  const name = element.getAttribute("data-forefetch") || (leads ? "" : identity(element, isRow));
  return { element, name: name.slice(0, MAX_VALUE_CHARS), link: leads, values, rows: positionsIn(inPage.slice(from)) };
}
