// The ticks that the owner has changed. They last as long as the tab, or the next save would undo them.

const KEY = "forefetch:ticks";

function stored(): [string, boolean][] {
  try {
    return Object.entries(JSON.parse(sessionStorage.getItem(KEY) ?? "{}")).map(([key, tick]) => [key, tick === true]);
  } catch {
    return [];
  }
}

const ticks = new Map(stored());

export const tickOf = (key: string) => ticks.get(key);

export function setTick(key: string, isTicked: boolean): void {
  ticks.set(key, isTicked);
  try {
    sessionStorage.setItem(KEY, JSON.stringify(Object.fromEntries(ticks)));
  } catch {
    // Where storage is blocked or full, they end with the page.
  }
}
