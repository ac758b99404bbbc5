// Long work without I/O would delay Ctrl-C, and the timers that renew the job's lock and the submitter's lease.
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { ITEMS_PER_SLICE, type Sliced } from './slices.js';

/** Runs the work to its end, and yields to the event loop after each slice. */
export async function runSliced<Result>(work: Sliced<Result>): Promise<Result> {
  for (;;) {
    const slice = work.next();
    if (slice.done) return slice.value;
    await yieldToEventLoop();
  }
}

/** Passes the items on, and yields to the event loop after each slice of them. */
export async function* inSlices<Item>(items: Iterable<Item>): AsyncGenerator<Item, void> {
  let count = 0;
  for (const item of items) {
    yield item;
    if (++count % ITEMS_PER_SLICE === 0) await yieldToEventLoop();
  }
}
