import type { PageRow } from '../../ids.js';
import { forEachSliced, type Sliced } from '../../slices.js';
import type { Choice } from '../choice.js';
import type { PlanningContext } from '../context.js';

/** A page that stays blank through this many more runs is taken to have no record, as a page of terms has none. */
const DOUBTING_RUNS = 5;
/** A run tries this many blank pages, and a few more for each that turns out to have a record. */
const LEAST_TRIES = 20;
const TRIES_PER_RECORD = 3;

/**
 * Rule 7. A blank page may be an item's that was down, and the estimate cannot count a record that is missing. But a
 * sitemap may list thousands of pages that never have one. So the newest are tried, and more only while that pays.
 */
export function* chooseBlank({ site, history, times, sorter }: PlanningContext, choice: Choice): Sliced {
  const { visits, pages } = site;
  const runsBlank = (page: PageRow): number => Math.round((times.now - history.blankSince(page)) / times.usualGap);
  const isDoubted = (page: PageRow): boolean =>
    visits.isSparedPage(page) && visits.isBlank(page) && runsBlank(page) <= DOUBTING_RUNS;
  if (!pages.some(isDoubted)) return;

  const wasTried = (page: PageRow): boolean => visits.reason(page) === 'blank';
  const hasRecovered = (page: PageRow): boolean => wasTried(page) && visits.records(page) > 0 && !visits.isBlank(page);
  const tries =
    LEAST_TRIES + pages.sum((page) => TRIES_PER_RECORD * Number(hasRecovered(page)) - Number(wasTried(page)));
  const newestFirst = yield* sorter.ranked(isDoubted, (page) => DOUBTING_RUNS - runsBlank(page));
  yield* forEachSliced(newestFirst.first(Math.max(0, tries)), (page) => choice.add(page, 'blank'));
}
