// Where an element stands among its like. With the list that filled them, that tells a row's record without its text.

const ROW = "tr,[role=row]";
/** How far above the pointer a card may be. */
const MAX_DEPTH = 6;

/** Their items are alike too, and are no records. */
const MENUS = "nav,[role=navigation],[role=tablist],[role=menu],[role=menubar],[role=toolbar]";

export const pathOf = (element: Element | null): Element[] =>
  element ? [element, ...pathOf(element.parentElement)] : [];

const sharedClass = (one: Element, other: Element) => [...one.classList].find((name) => other.classList.contains(name));

/** With the element itself. Rows may alternate in their classes, and one card may be marked as chosen. */
export function likeSiblings(element: Element): Element[] {
  const isLike = (other: Element) =>
    other.localName === element.localName &&
    (element.matches(ROW) || other.className === element.className || sharedClass(element, other));
  return [...(element.parentElement?.children ?? [])].filter(isLike);
}

/** A class that it has in common with its like. */
export function commonClass(element: Element): string {
  const [first, second] = likeSiblings(element);
  return (first && second ? sharedClass(first, second) : element.classList[0]) ?? "";
}

/** `path` goes outwards. Of several that repeat, the one that repeats the most is the record. */
export function rowIn(path: Element[]): Element | undefined {
  let [row, most] = [path.find((element) => element.matches(ROW)), 3];
  for (const element of row ? [] : path.slice(0, MAX_DEPTH)) {
    const count = likeSiblings(element).length;
    if (count >= most) [row, most] = [element, count];
  }
  // A line holds nothing but cards, and a card has several parts.
  const inner = row && !row.matches(ROW) ? path[path.indexOf(row) - 1] : undefined;
  const cards = inner ? likeSiblings(inner).filter((card) => card.childElementCount > 1) : [];
  return cards.length > 1 && cards.length === row?.childElementCount && inner && commonClass(inner) ? inner : row;
}

/** The element at the same place in another row. */
function counterpart(element: Element, row: Element, other: Element): Element | undefined {
  const parent = element.parentElement;
  if (element === row || !parent) return other;
  return counterpart(parent, row, other)?.children[[...parent.children].indexOf(element)];
}

/** Whether an attribute, as `read` gives it, may name the record of the row or card that the element is in. */
export function namesRecord(element: Element, read: (element: Element) => string | undefined): boolean {
  const row = rowIn(pathOf(element));
  if (!row || row.matches("a,button,input,select") || row.closest(MENUS)) return false;
  if (!row.matches(`${ROW},li`) && !commonClass(row)) return false;
  const other = likeSiblings(row).find((one) => one !== row && read(counterpart(element, row, one) ?? one));
  return other ? read(counterpart(element, row, other) ?? other) !== read(element) : row.matches(ROW);
}

/** In each way that the app may count: a grid wraps its cards in lines, and a long table draws only some rows. */
export function positionsIn(path: Element[]): number[] {
  const tableRow = path.find((element) => element.matches(ROW));
  const rows = tableRow ? [tableRow] : path.slice(0, MAX_DEPTH).filter((element) => likeSiblings(element).length > 1);
  return rows.slice(0, 2).flatMap((row) => {
    const name = commonClass(row);
    const all = row.parentElement?.parentElement?.getElementsByClassName(name) ?? [];
    const position = likeSiblings(row).indexOf(row);
    return [position, Number(row.getAttribute("aria-rowindex")) || Math.max(position, [...all].indexOf(row))];
  });
}
