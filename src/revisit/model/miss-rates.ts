import type { CoverageScore, MissCounts } from '../history/state.js';
import { type Coverage, coverageKey } from '../signals/coverage.js';
import { logLikelihood, weightedMean } from './probability.js';

/** The hypotheses. Their order is part of revisit.jsonl. */
const MISS_RATES = [0.003, 0.01, 0.03, 0.06, 0.1, 0.15, 0.22, 0.33, 0.5, 0.7, 1];

/** For each coverage, the share of changes that no signal announces. */
export class MissRates {
  readonly #scores = new Map<string, CoverageScore>();
  readonly #cachedRates = new Map<string, number>();

  /** The stored scores are multiplied by `fading`, so that recent checks count for more. */
  constructor(stored: ReadonlyMap<string, CoverageScore>, fading: number) {
    for (const [key, { announced, missed, scores }] of stored) {
      const best = Math.max(...scores);
      const faded = scores.map((score) => (score - best) * fading);
      this.#scores.set(key, { announced: announced * fading, missed: missed * fading, scores: faded });
    }
  }

  /** What the next run starts from. */
  get scores(): ReadonlyMap<string, CoverageScore> {
    return this.#scores;
  }

  /** The more cautious of two estimates. Until signals have announced a change, they are taken to miss them all. */
  rateFor(coverage: Coverage): number {
    const key = coverageKey(coverage);
    const score = this.#scores.get(key);
    if (!score) return 1;
    let rate = this.#cachedRates.get(key);
    if (rate === undefined) {
      const { announced, missed, scores } = score;
      rate = Math.max(weightedMean(MISS_RATES, scores), (missed + 1) / (missed + announced + 1));
      this.#cachedRates.set(key, rate);
    }
    return rate;
  }

  countChange(coverage: Coverage, kind: keyof MissCounts): void {
    this.#scoreToUpdate(coverage)[kind]++;
  }

  /** Takes in the check of a page without a signal. `chanceIf` gives its chance of a change under each miss rate. */
  observe(coverage: Coverage, chanceIf: (missRate: number) => number, hasChanged: boolean): void {
    const { scores } = this.#scoreToUpdate(coverage);
    for (const [at, rate] of MISS_RATES.entries()) (scores[at] as number) += logLikelihood(chanceIf(rate), hasChanged);
  }

  #scoreToUpdate(coverage: Coverage): CoverageScore {
    const key = coverageKey(coverage);
    const score = this.#scores.get(key) ?? { announced: 0, missed: 0, scores: MISS_RATES.map(() => 0) };
    this.#scores.set(key, score);
    this.#cachedRates.delete(key);
    return score;
  }
}
