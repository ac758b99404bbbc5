// When a run's checks find more change than the pages' histories predict, there are two explanations. A bulk change,
// such as a sale, has hit a share of all pages alike. Or the pages that usually change have done so at a higher pace.
// Both are weighed together, since a check that one explains is no evidence for the other.
import { atPace, either, logLikelihood, type Moments, weightedMean, weightedMoments } from './probability.js';

/**
 * The sizes of a bulk change, each with its chance on a site that is still unknown: one run in ten meets one, and
 * small ones are commoner. Their order is part of revisit.jsonl.
 */
const SIZES = [
  { share: 0, chance: 0.9 },
  { share: 0.02, chance: 0.05 },
  { share: 0.05, chance: 0.025 },
  { share: 0.1, chance: 0.012 },
  { share: 0.2, chance: 0.006 },
  { share: 0.4, chance: 0.003 },
  { share: 0.7, chance: 0.002 },
  { share: 0.95, chance: 0.002 },
];
/** Those chances count for as much as this many of the site's own runs. */
const PRIOR_RUNS = 5;

/** In multiples of what the histories predict. On average they are taken to be right. */
const PACES = [
  { pace: 0.5, chance: 0.36 },
  { pace: 1, chance: 0.52 },
  { pace: 2, chance: 0.09 },
  { pace: 4, chance: 0.03 },
];

const HYPOTHESES = SIZES.flatMap((size, sizeAt) => PACES.map((pace) => ({ size, sizeAt, pace })));

type Hypothesis = (typeof HYPOTHESES)[number];

export interface BulkEstimate {
  /** A bulk change is likelier than none. */
  readonly isLikely: boolean;
  /** The share of pages that it has hit. */
  readonly share: Moments;
  readonly pace: Moments;
}

/** Estimates whether many pages have just changed at once with no signal, and learns how often the site does that. */
export class BulkChange {
  readonly #earlierCounts: number[];
  /** The log of each hypothesis's weight. */
  readonly #scores: number[];
  #estimate: BulkEstimate | undefined;
  #hasChecks = false;

  /** The stored counts are multiplied by `fading`, so that the odds follow a site whose habits change. */
  constructor(stored: readonly number[], fading: number) {
    this.#earlierCounts = SIZES.map((_, at) => (stored[at] ?? 0) * fading);
    this.#scores = HYPOTHESES.map(({ size, sizeAt, pace }) =>
      Math.log((size.chance * PRIOR_RUNS + (this.#earlierCounts[sizeAt] as number)) * pace.chance),
    );
  }

  /** What the next run starts from: how many runs have met each size. This one is shared out by their chances. */
  get counts(): number[] {
    if (!this.#hasChecks) return this.#earlierCounts;
    return this.#earlierCounts.map((count, at) => count + this.#chanceThat(({ sizeAt }) => sizeAt === at));
  }

  get estimate(): BulkEstimate {
    this.#estimate ??= {
      isLikely: this.#chanceThat(({ size }) => size.share > 0) > 0.5,
      share: this.#momentsOf(({ size }) => size.share),
      pace: this.#momentsOf(({ pace }) => pace.pace),
    };
    return this.#estimate;
  }

  /** Takes in the check of a page without a signal. `expected` is the chance of a change that its history gave it. */
  observe(expected: number, hasChanged: boolean): void {
    for (const [at, { size, pace }] of HYPOTHESES.entries())
      (this.#scores[at] as number) += logLikelihood(either(atPace(expected, pace.pace), size.share), hasChanged);
    this.#estimate = undefined;
    this.#hasChecks = true;
  }

  #chanceThat(holds: (hypothesis: Hypothesis) => boolean): number {
    return weightedMean(HYPOTHESES.map(holds).map(Number), this.#scores);
  }

  #momentsOf(value: (hypothesis: Hypothesis) => number): Moments {
    return weightedMoments(HYPOTHESES.map(value), this.#scores);
  }
}
