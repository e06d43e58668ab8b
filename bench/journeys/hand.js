import { setTimeout as sleep } from "node:timers/promises";

export const TRAVEL_MS = 400;

async function centreOf(target) {
  const { x, y, width, height } = await target.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

/**
 * A hand whose mouse slows down as it nears its target, and rests there for `dwellMs` before it presses.
 * The result makes one gesture, `{ target, value?, text? }`, and resolves to the time of the press, if there was one.
 */
export function hand(page, dwellMs, moves = 16) {
  let at = { x: 640, y: 400 };

  async function pointAt(target) {
    await target.scrollIntoViewIfNeeded();
    const from = at;
    at = await centreOf(target);
    const began = Date.now();
    for (let move = 1; move <= moves; move++) {
      const covered = 1 - (1 - move / moves) ** 2;
      await page.mouse.move(from.x + (at.x - from.x) * covered, from.y + (at.y - from.y) * covered);
      await sleep(Math.max(0, began + (TRAVEL_MS * move) / moves - Date.now()));
    }
    // The page may have shifted meanwhile.
    [at] = await Promise.all([centreOf(target), sleep(dwellMs)]);
    await page.mouse.move(at.x, at.y);
  }

  return async ({ target, value, text }) => {
    if (text) return page.locator(target).fill(text);
    const control = page.locator(target).first();
    await pointAt(control);
    const pressedAt = Date.now();
    if (value) await control.selectOption(value);
    else await page.mouse.down().then(() => page.mouse.up());
    return pressedAt;
  };
}
