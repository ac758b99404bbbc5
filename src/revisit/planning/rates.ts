// How fast pages change. Each page has a steady rate, unknown but one of a ladder of rates; pages of one group share
// the odds of each step, which are fitted to all their pasts together. So a page with little history of its own is
// taken to be like the others.

import { Bits } from '../../collections/bits.js';
import { ITEMS_PER_STEP, type Steps } from '../steps.js';

/** All that a page's past says of its rate. Times are in milliseconds. */
export interface Evidence {
  /** The time in which it is known not to have changed. */
  quiet: number;
  /** How many times it was found changed, and the sum of the spans in which those changes fell. */
  changes: number;
  changeTime: number;
}

/** A page as the model sees it now. */
export interface Case {
  group: number;
  evidence: Evidence;
  /** Since it was last asked for. */
  age: number;
  /** The share of its changes that no signal would announce. */
  missed: number;
}

/** Pages that are made into cases only as they are read, since there may be a million. */
export interface Cases {
  length: number;
  at(position: number): Case;
}

const STEP = 2.5;
const MAX_STEPS = 18;
const FIT_ROUNDS = 25;
const MAX_FITTED = 2000;
/** A smaller group goes by the odds of the whole site. */
const MIN_GROUP = 20;
/** How many pages' worth of belief the starting odds have. */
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

  /** Forgets the fits of the groups, which start from this one. */
  *fitSite(cases: Cases): Steps {
    this.#siteOdds = this.#fitted(yield* tellingSample(cases), this.#evenOdds(), SITE_WEIGHT);
    this.#groupOdds.clear();
  }

  *fitGroup(members: Cases): Steps {
    if (members.length < MIN_GROUP) return;
    this.#groupOdds.set(members.at(0).group, this.#fitted(yield* tellingSample(members), this.#siteOdds, GROUP_WEIGHT));
  }

  /** The chance that the page has changed, given that no signal has said so. */
  chanceOfChange(page: Case): number {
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

  /** Of the page's past under each rate, scaled so that the best is 1. The signals' silence is part of that past. */
  #likelihoods({ evidence: { quiet, changes, changeTime }, age, missed }: Case, into: number[]): number[] {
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
  #fitted(sample: Case[], start: number[], startWeight: number): number[] {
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

/** An even sample of the cases that have something to tell. */
function* tellingSample(cases: Cases): Steps<Case[]> {
  const telling = new Bits();
  let count = 0;
  for (let position = 0; position < cases.length; position++) {
    if (position % ITEMS_PER_STEP === 0) yield;
    const { evidence, missed } = cases.at(position);
    if (evidence.quiet + evidence.changes <= 0 && missed >= 1) continue;
    telling.add(position);
    count++;
  }
  const stride = Math.ceil(count / MAX_FITTED);
  const sample: Case[] = [];
  for (let position = 0, seen = 0; position < cases.length; position++)
    if (telling.has(position) && seen++ % stride === 0) sample.push(cases.at(position));
  return sample;
}
