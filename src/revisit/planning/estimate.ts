// How current the output is expected to be, if no more pages are asked for.
import type { PageRow } from '../ids.js';
import { forEachSliced, type Sliced } from '../slices.js';
import type { PlanningContext } from './context.js';

/** How many of the page's records are expected to be out of date. */
export function staleRecords({ site, model }: PlanningContext, page: PageRow): number {
  const records = site.visits.records(page);
  return records === 0 ? 0 : records * model.riskOf(page);
}

/** The expected share of all records that are up to date. */
export function* estimateCurrent(context: PlanningContext): Sliced<number> {
  const { site } = context;
  let [records, stale] = [0, 0];
  yield* forEachSliced(site.pages, (page) => {
    records += site.visits.records(page);
    stale += staleRecords(context, page);
  });
  return records === 0 ? 1 : 1 - stale / records;
}
