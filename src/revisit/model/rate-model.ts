// How fast pages change. Each page is taken to change at a constant, unknown rate (a Poisson process), which is one
// step of a fixed ladder of rates. The pages of a group share a prior over those steps, fitted to all their histories.
// So a page with little history of its own is taken to be like the others in its group.

import { Bits } from '../../collections/bits.js';
import type { RateEvidence } from '../history/state.js';
import { ITEMS_PER_SLICE, type Sliced } from '../slices.js';

/** A page as the model sees it now. */
export interface RatedPage {
  group: number;
  evidence: RateEvidence;
  /** Since it was last asked for. */
  age: number;
  /** The share of its changes that no signal would announce. */
  missed: number;
}

/** A list whose items are made only as they are read, since there may be a million. */
export interface RatedPages {
  length: number;
  at(position: number): RatedPage;
}

const STEP = 2.5;
const MAX_STEPS = 18;
const FIT_ROUNDS = 25;
const MAX_FITTED = 2000;
/** A smaller group goes by the odds of the whole site. */
const MIN_GROUP = 20;
/** The odds that a fit starts from count for as much as this many pages. */
const SITE_WEIGHT = 2;
const GROUP_WEIGHT = 10;

export class RateModel {
  readonly #rates: number[] = [];
  /** Saves making an array for each page. */
  readonly #workspace: number[] = [];
  #siteOdds: number[];
  readonly #groupOdds = new Map<number, number[]>();

  /** The ladder runs from a change in a hundred times `within` to several between two runs. */
  constructor(within: number, gap: number) {
    const fastest = 3 / Math.min(gap, within);
    const step = Math.max(STEP, (fastest * 100 * within) ** (1 / MAX_STEPS));
    for (let rate = 0.01 / within; rate < fastest * step; rate *= step) this.#rates.push(rate);
    this.#siteOdds = this.#evenOdds();
  }

  /** Fits the odds of the whole site. The groups' fits build on those, so they are dropped. */
  *fitSite(pages: RatedPages): Sliced {
    this.#siteOdds = this.#fitted(yield* informativeSample(pages), this.#evenOdds(), SITE_WEIGHT);
    this.#groupOdds.clear();
  }

  *fitGroup(members: RatedPages): Sliced {
    if (members.length < MIN_GROUP) return;
    this.#groupOdds.set(
      members.at(0).group,
      this.#fitted(yield* informativeSample(members), this.#siteOdds, GROUP_WEIGHT),
    );
  }

  /** The chance that the page has changed, given that no signal has said so. */
  chanceOfChange(page: RatedPage): number {
    const odds = this.#groupOdds.get(page.group) ?? this.#siteOdds;
    const likelihoods = this.#likelihoods(page, this.#workspace);
    const exposure = page.missed * page.age;
    let total = 0;
    let changed = 0;
    for (let step = 0; step < odds.length; step++) {
      const rate = this.#rates[step] as number;
      const weight = (odds[step] as number) * (likelihoods[step] as number);
      total += weight;
      changed -= weight * Math.expm1(-rate * exposure);
    }
    return changed / total;
  }

  #evenOdds(): number[] {
    return this.#rates.map(() => 1 / this.#rates.length);
  }

  /**
   * The likelihood of the page's history under each rate, scaled so that the best is 1. The time since it was last
   * asked for counts as unchanged, as far as its signals would have announced a change.
   */
  #likelihoods({ evidence: { quiet, changes, changeTime }, age, missed }: RatedPage, into: number[]): number[] {
    const unchanged = quiet + age * (1 - missed);
    const span = Math.max(1, changeTime / changes);
    let best = -Infinity;
    for (let step = 0; step < this.#rates.length; step++) {
      const rate = this.#rates[step] as number;
      const log = -rate * unchanged + (changes > 0 ? changes * Math.log(-Math.expm1(-rate * span)) : 0);
      into[step] = log;
      best = Math.max(best, log);
    }
    for (let step = 0; step < into.length; step++) into[step] = Math.exp((into[step] as number) - best);
    return into;
  }

  /** Expectation-maximisation. */
  #fitted(sample: RatedPage[], start: number[], startWeight: number): number[] {
    const rows = sample.map((one) => this.#likelihoods(one, []));
    let odds = start;
    for (let round = 0; round < FIT_ROUNDS && rows.length > 0; round++) {
      const counts = start.map((share) => share * startWeight);
      for (const row of rows) {
        let total = 0;
        for (let step = 0; step < row.length; step++) total += (row[step] as number) * (odds[step] as number);
        for (let step = 0; step < row.length; step++) {
          (counts[step] as number) += ((row[step] as number) * (odds[step] as number)) / total;
        }
      }
      odds = counts.map((count) => count / (rows.length + startWeight));
    }
    return odds;
  }
}

/** An evenly spaced sample of the pages that say anything about their rate: they have a history, or a useful signal. */
function* informativeSample(pages: RatedPages): Sliced<RatedPage[]> {
  const informative = new Bits();
  let count = 0;
  for (let position = 0; position < pages.length; position++) {
    if (position % ITEMS_PER_SLICE === 0) yield;
    const { evidence, missed } = pages.at(position);
    if (evidence.quiet + evidence.changes <= 0 && missed >= 1) continue;
    informative.add(position);
    count++;
  }
  const stride = Math.ceil(count / MAX_FITTED);
  const sample: RatedPage[] = [];
  for (let position = 0, seen = 0; position < pages.length; position++)
    if (informative.has(position) && seen++ % stride === 0) sample.push(pages.at(position));
  return sample;
}
