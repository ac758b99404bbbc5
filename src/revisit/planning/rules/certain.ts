import type { PageRow } from '../../ids.js';
import type { Reason } from '../../reasons.js';
import { forEachSliced, type Sliced } from '../../slices.js';
import type { Choice } from '../choice.js';
import type { PlanningContext } from '../context.js';

/** A page that is the only way to this many others is a gateway. It does a listing's job, though it has a record. */
const LEAST_DEPENDANTS = 3;

/** Rule 2. These pages are asked for whatever the model estimates. */
export function* chooseCertain(context: PlanningContext, choice: Choice): Sliced {
  const { site } = context;
  const sitemapsAreWhole = site.areSitemapsWhole();
  const spared = site.pages.where((page) => site.visits.isSparedPage(page));
  yield* forEachSliced(spared, (page) => {
    const reason = certainReason(context, page, sitemapsAreWhole);
    if (reason) choice.add(page, reason);
  });
}

function certainReason({ site, model }: PlanningContext, page: PageRow, sitemapsAreWhole: boolean): Reason | undefined {
  const { visits, survey } = site;
  const diff = model.diff(page);
  if (!diff) return 'unknown';
  if (diff.hasOtherRecords) return 'differs';
  if (survey.dependants(page) >= LEAST_DEPENDANTS) return 'gateway';
  if (diff.hasLeftHubs || (sitemapsAreWhole && diff.hasLeftSitemaps)) return 'gone';
  if (visits.outcome(page) === 'broken') return survey.hasConfirmedLink(page) || site.date(page) ? 'broken' : undefined;
  return diff.wasEmptied ? 'empty' : undefined;
}
