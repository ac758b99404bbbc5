// How current the output is expected to be, if no more pages are asked for.
import type { PageRow } from '../ids.js';
import type { RevisitFigures } from '../reasons.js';
import { forEachSliced, type Sliced } from '../slices.js';
import type { PlanningContext } from './context.js';

/**
 * No distribution lies more than this many standard deviations above its mean once in 20 times (Cantelli's inequality).
 * The normal one's 1.64 would not do: most runs leave little stale, and one that misses a bulk change leaves much.
 */
const DEVIATIONS = Math.sqrt(19);
/** However many pages are checked, the expected number of stale records may be off by this share of itself. */
const LEAST_ERROR = 0.25;

/** How many of the page's records are expected to be out of date. */
export function staleRecords({ site, model }: PlanningContext, page: PageRow): number {
  const records = site.visits.records(page);
  return records === 0 ? 0 : records * model.riskOf(page);
}

/** The expected share of all records that are up to date, and a share that holds in 19 runs of 20. */
export function* estimateCurrent({
  site,
  model,
}: PlanningContext): Sliced<Pick<RevisitFigures, 'current' | 'atLeast'>> {
  let [all, spared, stale, chanceVariance] = [0, 0, 0, 0];
  yield* forEachSliced(site.pages, (page) => {
    const records = site.visits.records(page);
    if (records === 0) return;
    const risk = model.riskOf(page);
    all += records;
    if (site.visits.state(page) === 'spared') spared += records;
    stale += records * risk;
    chanceVariance += records ** 2 * risk * (1 - risk);
  });
  if (all === 0) return { current: 1, atLeast: 1 };

  // Each page's own luck evens out over many. What the checks have left open is the same for all, and does not.
  const { share, pace } = model.bulkChange;
  const bulkVariance = spared ** 2 * share.variance;
  const paceVariance = (stale - spared * share.mean) ** 2 * (pace.variance / pace.mean ** 2);
  const deviation = Math.sqrt(chanceVariance + bulkVariance + paceVariance + (stale * LEAST_ERROR) ** 2);
  return { current: 1 - stale / all, atLeast: Math.max(0, 1 - (stale + DEVIATIONS * deviation) / all) };
}
