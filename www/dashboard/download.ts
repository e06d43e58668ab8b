export interface Sheet {
  columns: string[];
  rows: (string | number)[][];
}

/** A spreadsheet runs a cell that starts like a formula, even in quotes, unless an apostrophe comes first. */
function cell(value: string | number): string {
  if (typeof value === "number") return `${value}`;
  const inert = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/.test(value) ? `'${value}` : value;
  return `"${inert.replaceAll('"', '""')}"`;
}

/** `forefetch-reads-shop`, from parts that may hold anything. */
export function fileName(...parts: string[]) {
  const plain = (part: string) => (part.match(/[\p{L}\p{N}]+/gu) ?? []).join("-").slice(0, 40);
  return ["forefetch", ...parts.map(plain).filter(Boolean)].join("-");
}

let subject: string[] = [];

/** Says whose figures the cards show, and of which days, for the names of their files. */
export function nameDownloads(...parts: string[]) {
  subject = parts;
}

export function downloadCsv(title: string, { columns, rows }: Sheet) {
  const lines = [columns, ...rows].map((row) => `${row.map(cell).join(",")}\r\n`);
  // Excel reads UTF-8 only after a byte order mark.
  download(`${fileName(title.toLowerCase(), ...subject)}.csv`, new Blob(["\ufeff", ...lines], { type: "text/csv" }));
}

export function download(name: string, content: Blob) {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
