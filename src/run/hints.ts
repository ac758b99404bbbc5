import { ruleFor } from '../cache/pages/freshness.js';
import type { JobDatabase } from '../database/database.js';
import { lastRuns } from '../database/runs.js';
import type { Plan } from '../job/plan.js';
import { firstStart } from '../job/starts.js';
import type { PastRun, Summary } from '../report/summary.js';
import { formatBytes, formatCount, formatDuration } from '../text.js';

/** Fewer requests are not worth a setting. */
const LEAST_PAGES = 20;
/** Cron cannot run a job more often. */
const LEAST_PERIOD = 55_000;

/** A field must have changed in nearly every record in this many runs in a row. */
const VOLATILE_RUNS = 2;

/** What a good run says about the job's settings. Call it before the run is added to the job's history. */
export function hintsFor(summary: Summary, plan: Plan, database: JobDatabase): string[] {
  const volatile = Object.entries(database.fact('volatileFields') ?? {}).filter(([, runs]) => runs >= VOLATILE_RUNS);
  const ignoreHints = (plan.records ? volatile : []).map(
    ([field, runs]) =>
      `${field} has changed in nearly every record, ${runs} runs in a row. If that is no news, add "ignore: [${field}]" to the record.`,
  );
  return [...ignoreHints, ...lateAlertHints(summary, plan), ...cacheHints(summary, plan, lastRuns(database, 2))];
}

function lateAlertHints({ revisit }: Summary, { notify = [] }: Plan): string[] {
  if (!revisit || revisit.atLeast === 1) return [];
  const conditions = notify.flatMap(({ when = [] }) => when).filter((condition) => typeof condition === 'object');
  return revisit.unannounced
    .filter((name) => conditions.some(({ field }) => field === name))
    .map(
      (name) =>
        `notify watches ${name}, which changes with no sign in a listing or sitemap, so an alert may come days late or not at all. To ask for more pages, raise revisit.current or shorten revisit.within.`,
    );
}

function cacheHints(summary: Summary, plan: Plan, earlier: PastRun[]): string[] {
  const [last, beforeLast] = earlier.toReversed();
  const { sources, changes, records, pages } = summary;
  const ttl = ruleFor('http://any/', plan.cache)?.ttl ?? plan.cache.ttl;
  if (!last || !changes || !plan.cache.enabled || plan.cache.offline || ttl === 0) return [];
  const hints: string[] = [];

  const asked = sources.network + sources.revalidated;
  const changed = changes.added + changes.changed + changes.removed;
  if (
    !plan.revisit &&
    (plan.follow?.length !== 0 || firstStart(plan)?.isListed) &&
    asked >= Math.max(LEAST_PAGES, pages / 2) &&
    changed < records / 4
  ) {
    hints.push(
      `This run asked for ${formatCount(asked, 'page')} to find ${formatCount(changed, 'change')}. With "revisit: 14d" in the job, it would ask only for those that may have changed, but could see a change up to 14 days late.`,
    );
  }

  const notCached = summary.revisit?.notCached ?? 0;
  if (notCached >= Math.max(LEAST_PAGES, pages / 4) && !plan.cache.rules.some((rule) => rule.ttl === 0)) {
    hints.push(
      `${formatCount(notCached, 'page')} could not be spared, since the cache had not kept them. If that happens in every run, ${adviceOnRoom(summary, plan)}.`,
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
  // Two equal gaps are a schedule, where one short gap may be a run by hand.
  const gapBefore = Date.parse(last.startedAt) - Date.parse(beforeLast?.startedAt ?? '');
  const isRegular = period >= LEAST_PERIOD && Math.abs(period - gapBefore) <= period / 10;
  if (isRegular && period < ttl * 0.99 && asked === 0) {
    hints.push(
      `No page was asked for, since the TTL of ${formatDuration(ttl)} is longer than the ${formatDuration(period)} between runs. For each run to ask, set a shorter cache.ttl.`,
    );
  }
  return hints;
}

function adviceOnRoom({ store }: Summary, { cache }: Plan): string {
  if (store === 'disk') return `raise cache.maxSize, which is ${formatBytes(cache.maxSize)}`;
  return store === 'none' ? 'set a cache.store' : 'give the store more room';
}
