// A loop over a million pages would block the event loop for seconds. So such work is written as a generator that
// pauses now and then, and `runSliced` in event-loop.ts drives it. Read `yield* work()` as a plain call.

/** Synchronous work that gives a `Result`. Each `yield` ends a slice of it. */
export type Sliced<Result = void> = Generator<void, Result, void>;

/** Few enough for a short slice even if each is a page with thousands of links. */
export const ITEMS_PER_SLICE = 1024;

/** A loop that ends a slice every so many items, and after the last. */
export function* forEachSliced<Item>(items: Iterable<Item>, act: (item: Item, position: number) => void): Sliced {
  let position = 0;
  for (const item of items) {
    act(item, position++);
    if (position % ITEMS_PER_SLICE === 0) yield;
  }
  yield;
}
