import { ruleFor } from '../../cache/pages/freshness.js';
import type { Plan } from '../../job/plan.js';
import type { PastRun, Summary } from '../../report/summary.js';
import { formatCount, formatDuration } from '../../text.js';

/** Fewer requests are not worth a setting. */
const LEAST_PAGES = 20;

/** What the figures of a good run say about the job's settings. */
export function hintsFor(summary: Summary, plan: Plan, last: PastRun | undefined): string[] {
  const { sources, changes, records, pages } = summary;
  const ttl = ruleFor('http://any/', plan.cache)?.ttl ?? plan.cache.ttl;
  if (!last || !changes || !plan.cache.enabled || plan.cache.offline || ttl === 0) return [];
  const hints: string[] = [];

  const asked = sources.network + sources.revalidated;
  const changed = changes.added + changes.changed + changes.removed;
  if (
    !plan.revisit &&
    plan.follow?.length !== 0 &&
    asked >= Math.max(LEAST_PAGES, pages / 2) &&
    changed < records / 4
  ) {
    hints.push(
      `This run asked for ${formatCount(asked, 'page')} to find ${formatCount(changed, 'change')}. With "revisit: 14d" in the job, it would ask only for those that may have changed.`,
    );
  }

  // From cron we are not told the period, but the last run's start gives it away.
  const period = Date.parse(summary.startedAt) - Date.parse(last.startedAt);
  const kept = sources.memory + sources.store;
  if (period >= ttl * 0.99 && period <= ttl * 1.1 && kept > pages / 10 && last.hitRate < 1) {
    hints.push(
      `${formatCount(kept, 'page')} had not yet expired, since the TTL of ${formatDuration(ttl)} is the time between runs. For each run to ask, set a shorter cache.ttl.`,
    );
  }
  return hints;
}
