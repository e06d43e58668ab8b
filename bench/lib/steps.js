/** A step that clicks `target`, and is over when `shows` is there. With no target, it opens the app. */
export const step = (name, shows, target) => ({ name, shows, gestures: target ? [{ target }] : [] });

export const back = (name, shows) => ({ name, shows, gestures: [{ back: true }] });

/** A step that counts as one navigation. */
export const link = (name, shows, target) => ({ ...step(name, shows, target), navigates: true });

const ROWS = 8;

/** Two different rows of a list's first eight. */
export function twoRows(random) {
  const first = Math.floor(random() * ROWS);
  return [first, (first + 1 + Math.floor(random() * (ROWS - 1))) % ROWS];
}

/** A user's choices, drawn from `random`. */
export function choices(random) {
  return {
    pick: (values) => values[Math.floor(random() * values.length)],
    sometimes: (chance, steps) => (random() < chance ? steps : []),
    /** One of the first `count` rows: the top one 40% of the time, the second 24%, and so on. */
    row: (count = ROWS) => Math.min(count - 1, Math.floor(Math.log(1 - random()) / Math.log(0.6))),
  };
}
