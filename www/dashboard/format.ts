export const DAY = 86_400_000;

const whole = new Intl.NumberFormat("en");
const dayAndMonth = new Intl.DateTimeFormat("en", { month: "short", day: "numeric", timeZone: "UTC" });

export const count = (value: number) => whole.format(value);

export const counted = (value: number, noun: string) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

export const percent = (part: number, total = 1) => (total ? `${Math.round((100 * part) / total)}%` : "–");

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  const [size, unit] = ms < 60_000 ? [1000, "s"] : ms < 3_600_000 ? [60_000, "min"] : [3_600_000, "h"];
  return `${count(Number((ms / size).toFixed(ms / size < 10 ? 1 : 0)))} ${unit}`;
}

export const isoDate = (ms: number) => new Date(ms).toISOString().slice(0, 10);

export const shortDate = (date: string | number) => dayAndMonth.format(new Date(date));

/** The time that a clock this far east of UTC showed. */
export const clock = (ms: number, utcOffsetMinutes = 0) =>
  new Date(ms + utcOffsetMinutes * 60_000).toISOString().slice(11, 19);

export const shorten = (text: string, length: number) =>
  text.length > length ? `${text.slice(0, length - 1)}…` : text;
