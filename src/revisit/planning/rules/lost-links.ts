// The rules that keep the output right when a way to a page has gone.
import { Bits } from '../../../collections/bits.js';
import { KeyIndex } from '../../../collections/key-index.js';
import type { PageRow } from '../../ids.js';
import { mayBeLeaving } from '../../reasons.js';
import { forEachSliced, type Sliced } from '../../slices.js';
import { NumberColumn } from '../../storage/number-column.js';
import type { Choice } from '../choice.js';
import type { PlanningContext } from '../context.js';

/** For each orphan. One confirmed link is enough to keep it, so its referrers are tried a few at a time. */
const REFERRERS_PER_ROUND = 8;

/**
 * Rule 4. An orphan has lost a link, still answers, and is linked only from cached copies. A full crawl would
 * find it only if one of those links is still there, so the pages that have them are asked for.
 */
export function* chooseReferrers({ site }: PlanningContext, choice: Choice): Sliced {
  const { visits, links, survey, pages } = site;
  const isOrphan = (page: PageRow): boolean =>
    mayBeLeaving(visits.reason(page)) && visits.outcome(page) === 'page' && !survey.hasConfirmedLink(page);
  if (!pages.some(isOrphan)) return;
  const referrers = new NumberColumn();
  const spared = pages.where((page) => visits.isSparedPage(page));
  yield* forEachSliced(spared, (page) => {
    for (const orphan of links.from(page).filter(isOrphan)) {
      if (referrers.get(orphan) >= REFERRERS_PER_ROUND) continue;
      referrers.set(orphan, referrers.get(orphan) + 1);
      choice.add(page, 'linksToGone');
    }
  });
}

/**
 * Rule 5. When several URLs end on one page, the first gives its records and the others are duplicates. If the first
 * then turns out to lead elsewhere, the duplicates are asked for again, so that the records are not lost.
 */
export function* chooseStrandedRedirects({ site: { visits, pages } }: PlanningContext, choice: Choice): Sliced {
  const isDuplicate = (page: PageRow): boolean =>
    visits.outcome(page) === 'duplicate' && visits.reason(page) !== 'redirect';
  const landingOf = (page: PageRow): string => visits.landing(page) ?? visits.copy(page).id;
  const landings = new KeyIndex();
  yield* forEachSliced(pages.where(isDuplicate), (page) => landings.add(landingOf(page)));
  if (landings.size === 0) return;
  const served = new Bits();
  yield* forEachSliced(pages, (page) => {
    if (visits.outcome(page) !== 'page') return;
    const landing = landings.indexOf(landingOf(page));
    if (landing >= 0) served.add(landing);
  });
  yield* forEachSliced(pages.where(isDuplicate), (page) => {
    // This overwrites any earlier reason: `isDuplicate` skips only `redirect`, so the page is not chosen again.
    if (!served.has(landings.indexOf(landingOf(page)))) choice.replace(page, 'redirect');
  });
}
