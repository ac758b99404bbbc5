import type { PageRow } from '../../ids.js';
import { runsLeft } from '../../model/run-times.js';
import { detectSignals } from '../../signals/signals.js';
import type { Sliced } from '../../slices.js';
import type { Choice } from '../choice.js';
import type { PlanningContext } from '../context.js';

/** One in this many of the spared parts is asked for anyway, to see whether the index's dates are honest. */
const SAMPLED_ONE_IN = 10;

/** Rule 1. A part of a sitemap index is spared for as long as the index gives it the same date. */
export class SitemapRule {
  #distrustsIndexUntil: number;
  #hasSampled = false;

  constructor(
    private readonly context: PlanningContext,
    distrustsIndexUntil: number,
  ) {
    this.#distrustsIndexUntil = distrustsIndexUntil;
  }

  /** Until this time every part is asked for, since one was found changed under an unchanged date. */
  get distrustsIndexUntil(): number {
    return this.#distrustsIndexUntil;
  }

  *choose(choice: Choice): Sliced {
    const { site, times, sorter, random } = this.context;
    const { visits, pages } = site;
    if (pages.some((page) => this.#hasChangedUnannounced(page))) this.#distrustsIndexUntil = times.now + times.within;

    const isSpared = (page: PageRow): boolean => visits.outcome(page) === 'sitemap' && visits.state(page) === 'spared';
    for (const part of pages.where(isSpared)) if (this.#mayHaveChanged(part)) choice.add(part, 'sitemap');
    if (choice.size > 0 || this.#hasSampled) return;

    this.#hasSampled = true;
    const spared = yield* sorter.shuffled(isSpared, random);
    const sampleSize = Math.round(spared.length / SAMPLED_ONE_IN + random() - 0.5);
    for (const part of spared.first(sampleSize)) choice.add(part, 'sample');
  }

  #hasChangedUnannounced(page: PageRow): boolean {
    const { site, history } = this.context;
    const wasSampled = site.visits.outcome(page) === 'sitemap' && site.visits.reason(page) === 'sample';
    return wasSampled && site.visits.copy(page).content !== history.get(page)?.content;
  }

  #mayHaveChanged(part: PageRow): boolean {
    const { site, history, times } = this.context;
    const [last, clues] = [history.get(part), site.clues(part)];
    if (!last || !clues.date || clues.date !== last.clues.date) return true;
    if (site.visits.copy(part).content !== last.content) return true;
    if (times.now < this.#distrustsIndexUntil || runsLeft(times, last.askedAt) === 0) return true;
    return detectSignals(last, clues).some(({ kind }) => kind === 'date');
  }
}
