// Separates the requests that build a page from its polling. These rules do no I/O.
import type { FetchResponse } from '../fetch/fetcher.js';
import type { CallReport } from './page/agent.js';
import type { Subrequest } from './subrequest.js';

/** A subrequest of the page that is being rendered, and what has become of it. */
export interface PageCall {
  subrequest: Subrequest;
  key: string;
  /** The call before it with the same method and path, since the last scroll or click. */
  previous: PageCall | undefined;
  /** It began after `previous` had ended. */
  isSequel: boolean;
  /** How often the very same request came before it, since the last scroll or click. */
  repeats: number;
  /** Absent while it is on its way. */
  outcome?: FetchResponse | Error;
  /** By `performance.now()`. */
  endedAt?: number;
  /** What the page's script saw of it. Only the main frame's data requests have one. */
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

export function roleOf(call: PageCall): Role {
  const { subrequest, previous, repeats, report } = call;
  if (subrequest.kind !== 'data') return repeats > 0 && subrequest.kind !== 'document' ? 'poll' : 'chain';
  if (repeats > 0) return report?.timer || repeats >= MAX_REPEATS ? 'poll' : 'doubtful';
  if (previous && report?.timer === 'interval') return isIdle(previous) ? 'poll' : 'doubtful';

  let idleSequels = 0;
  for (let at = call; at.isSequel && at.previous && isIdle(at.previous); at = at.previous) {
    if (++idleSequels >= MAX_IDLE_SEQUELS) return 'doubtful';
  }
  return 'chain';
}

/** Whether the call seems to have had no effect on the page. */
function isIdle({ outcome, report }: PageCall): boolean {
  if (report?.drew) return false;
  return !outcome || outcome instanceof Error || outcome.body.size < SMALL_BYTES || report?.wasRead === false;
}

export function pathOf(url: string): string {
  return url.split('?', 1)[0] ?? url;
}

/** Whether the call would be mere polling, should it turn out that a timer makes it. `text` is what the page shows. */
export function mayBePolling(call: PageCall, text: () => string): boolean {
  const { subrequest, outcome, report } = call;
  if (subrequest.kind !== 'data' || !report || !isIdle(call)) return false;
  if (!outcome || outcome instanceof Error) return true;
  // A page may keep a response and show it only later, so the response's values are looked for in the page's text.
  const values = outcome.body.bytes.toString().replace(/"[^"]*"\s*:/g, ' ');
  return !values
    .split(/[\s",[\]{}]+/)
    .some((value) => alphanumeric(value).length > 2 && text().includes(alphanumeric(value)));
}

/** Only the letters and digits, so that 1299 matches "12.99". */
export function alphanumeric(text: string): string {
  return text.replace(/[^\p{L}\p{N}]+/gu, '');
}
