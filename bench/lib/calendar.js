import { seeded } from "./figures.js";

/** A new user comes for this many days, from day 0. The owner walks on the Friday before. */
export const DAYS = 5;
export const WALK_DAY = -1;
const READING_MS = [1000, 2000];
const WALK_SEED = 100;
const HOUR_MS = 3_600_000;

/** 09:00 on the given working day, counted from a fixed Monday, so that every run sees the same calendar. */
export function workingDay(index) {
  return new Date(2026, 2, 2 + index + 2 * Math.floor(index / 5), 9).getTime();
}

/** Working days that begin around nine, each with the steps that `journey(random)` gives. */
export function planDays(count, seed, journey, first = 0) {
  const random = seeded(seed);
  const [shortest, longest] = READING_MS;
  return Array.from({ length: count }, (_, index) => ({
    start: workingDay(first + index) + Math.round((random() - 0.5) * HOUR_MS),
    steps: journey(random).map((step) => ({ ...step, readingMs: shortest + random() * (longest - shortest) })),
  }));
}

export const planWalk = (journey, seed = WALK_SEED) => planDays(1, seed, journey, WALK_DAY)[0];
