// What a run that has ended well leaves for the next.
import type { PageHistory, SiteStats } from '../history/state.js';
import type { PageRow } from '../ids.js';
import { either } from '../model/probability.js';
import { cluesToStore, NO_CLUES } from '../signals/clues.js';
import type { PlanningContext } from './context.js';

type RecentRuns = Pick<SiteStats, 'runs' | 'hadBulkChange'>;

const RUNS_KEPT = 6;
/** In multiples of `within`: how long a page that no run reaches is remembered. */
const FORGOTTEN_AFTER = 3;

export function nextRuns({ site, model, times }: PlanningContext, { runs, hadBulkChange }: RecentRuns): RecentRuns {
  // A run that is wholly within the TTL, such as a trial of a selector, says nothing of how often the job runs.
  const isWithinTtl = !site.pages.some((page) => site.visits.state(page) !== 'kept');
  if (runs.length > 0 && isWithinTtl) return { runs, hadBulkChange };
  return { runs: [...runs, times.now].slice(-RUNS_KEPT), hadBulkChange: model.hasBulkChange };
}

/** Each history is worked out only as it is read, since there may be a million. */
export function* nextHistories(context: PlanningContext): Generator<PageHistory, void> {
  const { site, history, times } = context;
  const { visits, survey } = site;
  const sitemapsAreWhole = site.areSitemapsWhole();
  for (const page of site.everyRow()) {
    const wasRead = survey.isReachable(page) && visits.isVisited(page) && visits.outcome(page) !== 'failed';
    const next = wasRead ? updatedHistory(context, page, sitemapsAreWhole) : history.get(page);
    if (next && times.now - next.askedAt <= FORGOTTEN_AFTER * times.within) yield next;
  }
}

function updatedHistory(context: PlanningContext, page: PageRow, sitemapsAreWhole: boolean): PageHistory {
  const { site, history, model } = context;
  const last = history.get(page) ?? firstHistory(context, page);
  const wasAsked = site.visits.state(page) === 'asked';
  const clues = cluesToStore(last.clues, site.clues(page), { wasAsked, sitemapsAreWhole });
  if (wasAsked) return { ...last, ...answerOf(context, page, last), bulkRisk: 0, clues };

  // Even a bulk change that this run found unlikely may have happened, and the next run must still allow for it.
  const { share } = model.bulkChange;
  const bulkRisk = site.visits.state(page) === 'spared' ? either(last.bulkRisk, share.mean) : last.bulkRisk;
  // If a signal could not be followed, as within the TTL, the old clues stay, so that it fires again in the next run.
  const isRedatedSitemap = site.visits.outcome(page) === 'sitemap' && site.date(page) !== last.clues.date;
  return { ...last, bulkRisk, clues: model.hasSignalToFollow(page) || isRedatedSitemap ? last.clues : clues };
}

function answerOf(
  { site, times: { now } }: PlanningContext,
  page: PageRow,
  last: PageHistory,
): Pick<PageHistory, 'askedAt' | 'content' | 'wasEmptied' | 'blankSince'> {
  const { content, fetchedAt } = site.visits.copy(page);
  // A resumed run got some of its answers hours ago.
  const askedAt = fetchedAt !== undefined && fetchedAt > last.askedAt ? Math.min(now, fetchedAt) : now;
  const wasEmptied = site.visits.records(page) === 0 && content !== last.content;
  return { askedAt, content, wasEmptied, blankSince: site.visits.isBlank(page) ? last.blankSince || now : 0 };
}

function firstHistory({ site, times }: PlanningContext, page: PageRow): PageHistory {
  const { id, content, fetchedAt = 0 } = site.visits.copy(page);
  return {
    id,
    askedAt: site.visits.state(page) === 'asked' ? times.now : fetchedAt,
    content,
    wasEmptied: false,
    blankSince: site.visits.isBlank(page) ? times.now : 0,
    bulkRisk: 0,
    clues: { ...NO_CLUES, date: site.date(page) },
    evidence: { quiet: 0, changes: 0, changeTime: 0 },
  };
}
