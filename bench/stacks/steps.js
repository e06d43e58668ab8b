/** A step that clicks `target`, and is over when `shows` is there. With no target, it opens the app. */
export const step = (name, shows, target) => ({ name, shows, gestures: target ? [{ target }] : [] });

/** A step that counts as one navigation. */
export const link = (name, shows, target) => ({ ...step(name, shows, target), navigates: true });

const ROWS = 8;

/** Two different rows of a list's first eight. */
export function twoRows(random) {
  const first = Math.floor(random() * ROWS);
  return [first, (first + 1 + Math.floor(random() * (ROWS - 1))) % ROWS];
}
