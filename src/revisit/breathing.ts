// Work that waits for no I/O would keep signals and timers waiting, such as those that renew the job's lock and the
// submitter's lease. A breath gives the event loop a turn.
import { setImmediate } from 'node:timers/promises';
import { ITEMS_PER_STEP, type Steps } from './steps.js';

/** Takes the steps with a breath after each. */
export async function runSteps<Result>(steps: Steps<Result>): Promise<Result> {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    await setImmediate();
  }
}

/** Gives the items with a breath every so many. */
export async function* withBreaths<Item>(items: Iterable<Item>): AsyncGenerator<Item, void> {
  let count = 0;
  for (const item of items) {
    yield item;
    if (++count % ITEMS_PER_STEP === 0) await setImmediate();
  }
}
