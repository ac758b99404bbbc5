// What the checks of pages that no signal pointed to say: how much the signals miss, and whether this run has met a
// wave of changes that the past could not foresee.
import type { Lessons } from '../memory.js';

const MISSED_SHARES = [0.003, 0.01, 0.03, 0.06, 0.1, 0.15, 0.22, 0.33, 0.5, 0.7, 1];
const WAVE_SHARES = [0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 0.95];
const WAVE_ODDS = 0.01;

const logChance = (chance: number, hasChanged: boolean): number =>
  Math.log(Math.max(1e-4, hasChanged ? chance : 1 - chance));

/** For each set of signals that pages have, the share of changes that it fails to announce. */
export class Misses {
  readonly #shares = new Map<string, number>();

  constructor(private readonly records: Lessons['coverage']) {}

  /** Trust is earned: signals that have announced nothing yet are taken to miss everything. */
  shareFor(coverage: string): number {
    const record = this.records[coverage];
    if (!record) return 1;
    let share = this.#shares.get(coverage);
    if (share === undefined) {
      const { announced, missed, scores } = record;
      share = Math.max(weightedMean(MISSED_SHARES, scores), (missed + 1) / (missed + announced + 1));
      this.#shares.set(coverage, share);
    }
    return share;
  }

  count(coverage: string, kind: 'announced' | 'missed'): void {
    this.#record(coverage)[kind]++;
  }

  /** `chanceIf` gives the chance of a change in the checked page, were that share missed. */
  weigh(coverage: string, chanceIf: (missed: number) => number, hasChanged: boolean): void {
    const { scores } = this.#record(coverage);
    for (const [at, share] of MISSED_SHARES.entries()) (scores[at] as number) += logChance(chanceIf(share), hasChanged);
  }

  fade(factor: number): void {
    for (const record of Object.values(this.records)) {
      const best = Math.max(...record.scores);
      record.scores = record.scores.map((score) => (score - best) * factor);
      record.announced *= factor;
      record.missed *= factor;
    }
  }

  #record(coverage: string): Lessons['coverage'][string] {
    this.#shares.delete(coverage);
    this.records[coverage] ??= { announced: 0, missed: 0, scores: MISSED_SHARES.map(() => 0) };
    return this.records[coverage];
  }
}

/** Weighs the idea that some share of all pages has just changed at once, as in a sale. */
export class Wave {
  readonly #shares = [0, ...WAVE_SHARES];
  readonly #scores = [0, ...WAVE_SHARES.map(() => Math.log(WAVE_ODDS / WAVE_SHARES.length))];
  #estimate: { isLikely: boolean; share: number } | undefined;

  get isLikely(): boolean {
    return this.#estimated().isLikely;
  }

  /** The estimated share of pages that it has hit. */
  get share(): number {
    return this.#estimated().share;
  }

  /** `expected` is the chance of a change that the past gave the checked page. */
  weigh(expected: number, hasChanged: boolean): void {
    for (const [at, share] of this.#shares.entries()) {
      (this.#scores[at] as number) += logChance(either(expected, share), hasChanged);
    }
    this.#estimate = undefined;
  }

  #estimated(): { isLikely: boolean; share: number } {
    this.#estimate ??= {
      isLikely: weightedMean(this.#shares.map(Math.sign), this.#scores) > 0.5,
      share: weightedMean(this.#shares, this.#scores),
    };
    return this.#estimate;
  }
}

/** The chance that at least one of two things happens. */
export function either(one: number, other: number): number {
  return 1 - (1 - one) * (1 - other);
}

function weightedMean(values: number[], logWeights: number[]): number {
  const best = Math.max(...logWeights);
  const weights = logWeights.map((log) => Math.exp(log - best));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return weights.reduce((sum, weight, at) => sum + (weight / total) * (values[at] ?? 0), 0);
}
