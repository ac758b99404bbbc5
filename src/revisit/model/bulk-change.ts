import { either, logLikelihood, weightedMean } from './probability.js';

/** The hypotheses: the share of all pages that has been hit. The first is that there was no bulk change. */
const SHARES = [0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 0.95];

export interface BulkEstimate {
  /** A bulk change is likelier than none. */
  readonly isLikely: boolean;
  /** The expected share of pages that it has hit. */
  readonly share: number;
}

/** Estimates whether many pages have just changed at once with no signal, as in a sale. */
export class BulkChange {
  /** The log of each hypothesis's weight. */
  readonly #scores: number[];
  #estimate: BulkEstimate | undefined;

  /** `odds` are those of a bulk change before any page is checked. */
  constructor(odds: number) {
    this.#scores = SHARES.map((share) => (share === 0 ? 0 : Math.log(odds / (SHARES.length - 1))));
  }

  get estimate(): BulkEstimate {
    this.#estimate ??= {
      isLikely: weightedMean(SHARES.map(Math.sign), this.#scores) > 0.5,
      share: weightedMean(SHARES, this.#scores),
    };
    return this.#estimate;
  }

  /** Takes in the check of a page without a signal. `expected` is the chance of a change that its history gave it. */
  observe(expected: number, hasChanged: boolean): void {
    for (const [at, share] of SHARES.entries())
      (this.#scores[at] as number) += logLikelihood(either(expected, share), hasChanged);
    this.#estimate = undefined;
  }
}
