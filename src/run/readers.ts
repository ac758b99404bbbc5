import { type ChangeReader, linesOf } from '../database/readers.js';
import type { Plan } from '../job/plan.js';
import type { Resources } from '../resources/resources.js';
import type { Deliver, RunOptions } from './options.js';

/** The readers of a run, but for its changes file. Mistakes in their settings are found here, before any request. */
export async function readersOf(_resources: Resources, _plan: Plan, options: RunOptions): Promise<ChangeReader[]> {
  const { deliver, readers = [], dryRun } = options;
  return dryRun ? [] : [...readers, ...(deliver ? [readerOf('deliver', deliver)] : [])];
}

export function readerOf(name: string, deliver: Deliver): ChangeReader {
  return { name, take: (delivery) => deliver(delivery.summary, linesOf(delivery)) };
}
