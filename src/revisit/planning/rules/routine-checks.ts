import type { PageRow } from '../../ids.js';
import { runsLeft } from '../../model/run-times.js';
import { forEachSliced, type Sliced } from '../../slices.js';
import type { PageOrder } from '../../storage/page-sorter.js';
import type { PageTest } from '../../storage/row-list.js';
import type { Choice } from '../choice.js';
import type { PlanningContext } from '../context.js';
import { Deadlines } from './deadlines.js';
import type { PagedLists } from './paged-lists.js';

/** Rule 6. Nothing points to these pages, so their answers show what the signals miss, and reveal a bulk change. */
export function* chooseDueAndSample(context: PlanningContext, choice: Choice, pagedLists: PagedLists): Sliced {
  const { site, sorter, random } = context;
  const isUnchosen = (page: PageRow): boolean => site.visits.isSparedPage(page) && !choice.has(page);
  const candidates = yield* sorter.shuffled(isUnchosen, random);
  const due = yield* chooseDue(context, choice, candidates, isUnchosen);

  // A paged list is drawn only by its first page, so that it is no likelier to be drawn than a single page.
  const mayBeDrawn = (page: PageRow): boolean => isUnchosen(page) && !pagedLists.isLaterPage(page);
  const drawableShare = site.pages.sum((page) => Number(mayBeDrawn(page))) / Math.max(1, candidates.length - due);
  let draws = Math.ceil(sampleSize(candidates.length, due) * drawableShare);
  for (const page of candidates) {
    if (draws === 0) return;
    if (!mayBeDrawn(page)) continue;
    choice.add(page, 'sample');
    draws--;
  }
}

/** Chooses this run's share of the deadlines of `within`, and returns how many pages that is. */
function* chooseDue(
  context: PlanningContext,
  choice: Choice,
  shuffled: PageOrder,
  isUnchosen: PageTest,
): Sliced<number> {
  const { site, history, model, times, random } = context;
  const runsLeftFor = (page: PageRow): number => runsLeft(times, history.askedAt(page));
  const deadlines = new Deadlines();
  yield* forEachSliced(site.pages.where(isUnchosen), (page) => {
    const runs = runsLeftFor(page);
    deadlines.add(runs, model.chanceOfStaying(page, runs * times.usualGap));
  });
  const turns = deadlines.shareOutTurns(random());
  yield* forEachSliced(shuffled, (page) => {
    if (deadlines.takeTurn(runsLeftFor(page))) choice.add(page, 'due');
  });
  return turns;
}

/** The due pages count as checks. But they are the oldest and so no fair sample, so an eighth is always random. */
function sampleSize(candidates: number, due: number): number {
  const checks = Math.min(2 * Math.sqrt(candidates), candidates / 5);
  return Math.max(checks / 8, checks - due);
}
