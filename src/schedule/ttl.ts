// Keeps the cache's TTL from making a scheduled run skip the site.
import { ruleFor } from '../cache/pages/freshness.js';
import type { Plan } from '../job/plan.js';
import type { PastRun } from '../report/summary.js';
import { formatDuration } from '../text.js';

/** A TTL this much longer than the period still counts as equal: a day is an hour shorter when the clocks go forward. */
const TOLERANCE = 1.05;

export interface Timing {
  now: number;
  /** The time from this run to the next. */
  period: number;
  /** Whether the job or its config sets `cache.ttl`. */
  hasOwnTtl: boolean;
  last: PastRun | undefined;
}

/**
 * Shortens the default TTL, and any that is no longer than the period, so that the last run's pages have expired.
 * It does not go to zero, which would turn `revisit` off and ask again for what several pages of one run share.
 */
export function withTtlForSchedule(plan: Plan, { now, period, hasOwnTtl, last }: Timing): Plan {
  const sinceLast = last && last.status !== 'interrupted' ? now - Date.parse(last.startedAt) - last.durationMs : period;
  // Half of the time, to allow for a coarse clock.
  const longest = Math.max(1, Math.min(sinceLast, period) / 2);
  const shorten = (ttl: number): number => (ttl <= period * TOLERANCE ? Math.min(ttl, longest) : ttl);
  const rules = plan.cache.rules.map((rule) => (rule.ttl === undefined ? rule : { ...rule, ttl: shorten(rule.ttl) }));
  const ttl = hasOwnTtl ? shorten(plan.cache.ttl) : Math.min(plan.cache.ttl, longest);
  return { ...plan, cache: { ...plan.cache, ttl, rules } };
}

/** What to tell the user of a plan whose TTL is still longer than the period. A rule for some URLs is left alone. */
export function longTtlNotice({ cache }: Plan, period: number): string | undefined {
  const ttl = ruleFor('http://any/', cache)?.ttl ?? (cache.policy === 'ttl' ? cache.ttl : 0);
  if (!cache.enabled || cache.offline || ttl <= period * TOLERANCE) return undefined;
  const cause = `The TTL of ${formatDuration(ttl)} is longer than the ${formatDuration(period)} between runs`;
  return `${cause}, so some runs will not ask the site. For each run to ask, remove cache.ttl or shorten it.`;
}
