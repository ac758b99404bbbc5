// Tells a page's own chain of requests from its polling. These rules do no I/O.
import type { FetchResponse } from '../fetch/fetcher.js';
import type { CallReport } from './page/agent.js';
import type { Part } from './part.js';

/** One request of a page that is being drawn. */
export interface Call {
  part: Part;
  key: string;
  /** The call before it with the same method and path, since the last scroll or click. */
  previous: Call | undefined;
  /** It began after that one had ended. */
  isSequel: boolean;
  /** How often the very same request came before it, since the last scroll or click. */
  repeats: number;
  /** Absent while it is on its way. */
  outcome?: FetchResponse | Error;
  /** By `performance.now()`. */
  endedAt?: number;
  /** Absent for what a frame or a worker asked for, and for all but data. */
  report?: CallReport | undefined;
}

/**
 * `chain`: the page is not done before it is. `doubtful`: it gets a little time, and is no sign of progress.
 * `poll`: nobody waits for it.
 */
export type Role = 'chain' | 'doubtful' | 'poll';

/** An answer that says "nothing new" is no longer than this. */
const SMALL_BYTES = 512;
const MAX_IDLE_SEQUELS = 3;
const MAX_REPEATS = 3;

export function roleOf(call: Call): Role {
  const { part, previous, repeats, report } = call;
  if (part.kind !== 'data') return repeats > 0 && part.kind !== 'document' ? 'poll' : 'chain';
  if (repeats > 0) return report?.timer || repeats >= MAX_REPEATS ? 'poll' : 'doubtful';
  if (previous && report?.timer === 'interval') return isIdle(previous) ? 'poll' : 'doubtful';

  let idleSequels = 0;
  for (let at = call; at.isSequel && at.previous && isIdle(at.previous); at = at.previous) {
    if (++idleSequels >= MAX_IDLE_SEQUELS) return 'doubtful';
  }
  return 'chain';
}

/** Nothing has come of it, as far as can be seen. */
function isIdle({ outcome, report }: Call): boolean {
  if (report?.drew) return false;
  return !outcome || outcome instanceof Error || outcome.body.size < SMALL_BYTES || report?.wasRead === false;
}

export function pathOf(url: string): string {
  return url.split('?', 1)[0] ?? url;
}

/** Whether the call would be mere polling, should it turn out that a timer makes it. `text` is what the page shows. */
export function mayBePolling(call: Call, text: () => string): boolean {
  const { part, outcome, report } = call;
  if (part.kind !== 'data' || !report || !isIdle(call)) return false;
  if (!outcome || outcome instanceof Error) return true;
  // An answer may be put aside, and drawn only when another has arrived.
  const values = outcome.body.bytes.toString().replace(/"[^"]*"\s*:/g, ' ');
  return !values.split(/[\s",[\]{}]+/).some((value) => bare(value).length > 2 && text().includes(bare(value)));
}

/** Without the marks in which 1299 and "12.99" differ. */
export function bare(text: string): string {
  return text.replace(/[^\p{L}\p{N}]+/gu, '');
}
