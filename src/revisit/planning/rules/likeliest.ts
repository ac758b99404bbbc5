import type { PageRow } from '../../ids.js';
import { ITEMS_PER_SLICE, type Sliced } from '../../slices.js';
import type { Choice } from '../choice.js';
import type { PlanningContext } from '../context.js';
import { staleRecords } from '../estimate.js';

/** A round may take this many pages, or as many as all rounds before it. Its answers inform the next round. */
const LEAST_ROUND_LIMIT = 100;
/** The share of the allowed staleness that a run aims for. It is lower after a bulk change, whose size is uncertain. */
const MARGIN = 0.95;
const BULK_MARGIN = 0.6;

/** Rule 9. Takes the pages with the most expected stale records first, until few enough are left. */
export function* chooseLikeliest(context: PlanningContext, choice: Choice, chosenSoFar: number): Sliced {
  const { site, model, target, sorter } = context;
  const isBulkChange = model.bulkChange.isLikely;
  const records = site.pages.sum((page) => site.visits.records(page));
  const allowed = (1 - target) * records * (isBulkChange ? BULK_MARGIN : MARGIN);
  const staleIn = (page: PageRow): number => staleRecords(context, page);
  const ranking = yield* sorter.ranked((page) => site.visits.isSparedPage(page), staleIn);
  let stale = ranking.totalScore;
  for (const page of ranking.first(Math.max(LEAST_ROUND_LIMIT, chosenSoFar))) {
    if (choice.size % ITEMS_PER_SLICE === 0) yield;
    const own = staleIn(page);
    // With `current: 100%` nothing is allowed, and rounding must not end the loop while a page has any risk.
    if (own === 0 || (stale <= allowed && allowed > 0)) return;
    choice.add(page, isBulkChange ? 'widened' : 'likely');
    stale -= own;
  }
}
