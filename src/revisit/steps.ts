// Long work is cut into steps, so that whoever drives it can let other work in between. The work needs no clock.

/** Each `yield` ends a step. */
export type Steps<Result = void> = Generator<void, Result, void>;

/** Few enough for a short step even if each is a page with thousands of links. */
export const ITEMS_PER_STEP = 1024;

/** A loop that ends a step every so many items, and after the last. */
export function* forEachInSteps<Item>(items: Iterable<Item>, act: (item: Item, position: number) => void): Steps {
  let position = 0;
  for (const item of items) {
    act(item, position++);
    if (position % ITEMS_PER_STEP === 0) yield;
  }
  yield;
}
