import { setTimeout as sleep } from "node:timers/promises";

const TRAVEL_MS = 400;
const PRESS_MS = 90;

/** A list that draws its rows as they come into view can push the target out again, or draw it anew. */
async function centreOf(target) {
  await target.waitFor();
  const box = await target.boundingBox();
  if (!box) return centreOf(target);
  const { x, y, width, height } = box;
  if (y + height / 2 > target.page().viewportSize().height) {
    await target.scrollIntoViewIfNeeded();
    return centreOf(target);
  }
  return { x: x + width / 2, y: y + height / 2 };
}

/**
 * Gives a function that makes one gesture, `{ target, value?, text? }` or `{ back: true }`, and resolves to the time of
 * the press, if there was one.
 */
function gestures(page, approach, press) {
  return async ({ target, value, text, back }) => {
    if (text) return page.locator(target).fill(text);
    const control = target && page.locator(target).first();
    // If it is drawn anew meanwhile, `centreOf` finds it again.
    await control?.scrollIntoViewIfNeeded().catch(() => {});
    const at = await approach(control);
    const pressedAt = Date.now();
    if (back) await page.evaluate(() => history.back());
    else await (value ? control.selectOption(value) : press(at));
    return pressedAt;
  };
}

/** A finger takes as long to arrive as the mouse does, but the page sees nothing of it before the press. */
export async function finger(page, dwellMs) {
  const devtools = await page.context().newCDPSession(page);
  const touch = (type, touchPoints) => devtools.send("Input.dispatchTouchEvent", { type, touchPoints });
  const approach = (control) => sleep(TRAVEL_MS + dwellMs).then(() => control && centreOf(control));
  // A finger does not wait for a busy page, which would make this a long press.
  const tap = (at) => Promise.all([touch("touchStart", [at]), sleep(PRESS_MS).then(() => touch("touchEnd", []))]);
  return gestures(page, approach, tap);
}

/** A mouse slows down as it nears its target, and rests there for `dwellMs` before it presses. For Back, it stays put. */
export function hand(page, dwellMs, moves = 16) {
  let at = { x: 640, y: 400 };

  async function pointAt(target) {
    if (!target) return sleep(TRAVEL_MS + dwellMs);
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

  return gestures(page, pointAt, () => page.mouse.down().then(() => page.mouse.up()));
}
