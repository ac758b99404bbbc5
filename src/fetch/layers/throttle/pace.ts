// How fast one host may be asked, and how that slows after a 429 or 503. No I/O.
import { httpDate } from '../../../cache/pages/cache-control.js';
import { PageError } from '../../../errors.js';
import type { HeaderMap } from '../../fetcher.js';

export interface Pace {
  concurrency: number;
  delay: number;
  /** The longest pause that is waited out. */
  maxWait: number;
}

/** How far the pace has been lowered for a host, and how many good responses have come since. */
export interface Slowdown {
  level: number;
  goodAnswers: number;
}

export const NO_SLOWDOWN: Slowdown = { level: 0, goodAnswers: 0 };

const MAX_LEVEL = 6;
const FIRST_DELAY = 100;
const GOOD_ANSWERS_TO_RECOVER = 5;

export function isPushback(status: number): boolean {
  return status === 429 || status === 503;
}

/** Each level halves the concurrency and doubles the added delay. */
export function slowed(pace: Pace, { level }: Slowdown): Pace {
  if (level === 0) return pace;
  const concurrency = Math.max(1, pace.concurrency >> level);
  return { ...pace, concurrency, delay: pace.delay + FIRST_DELAY * 2 ** (level - 1) };
}

/** `levelAtStart` keeps one burst of refusals, all sent at the old pace, from counting more than once. */
export function slowdownAfter(slowdown: Slowdown, status: number, levelAtStart: number): Slowdown {
  if (isPushback(status)) {
    return { level: Math.min(Math.max(slowdown.level, levelAtStart + 1), MAX_LEVEL), goodAnswers: 0 };
  }
  if (slowdown.level === 0) return slowdown;
  const goodAnswers = slowdown.goodAnswers + 1;
  return goodAnswers < GOOD_ANSWERS_TO_RECOVER
    ? { ...slowdown, goodAnswers }
    : { level: slowdown.level - 1, goodAnswers: 0 };
}

/** Milliseconds. A date is read against the site's own clock, which may differ from ours. */
export function retryAfter(headers: HeaderMap, now: number): number {
  const asked = headers['retry-after']?.trim() ?? '';
  if (/^\d+(\.\d+)?$/.test(asked)) return Math.min(Math.ceil(Number(asked) * 1000), 2 ** 40);
  return Math.max(0, (httpDate(asked) ?? 0) - (httpDate(headers.date) ?? now));
}

export function refuseLongWait(host: string, wait: number, { maxWait }: Pace): void {
  if (wait <= maxWait) return;
  const asked = `${host} asks for a wait of ${Math.ceil(wait / 1000)} s`;
  throw new PageError('host-paused', `${asked}; try again later, or raise http.maxWait`);
}
