import type { SignalScore } from '../history/state.js';
import { type Signal, signalKey } from '../signals/signals.js';

/** `on-trial`: it has too few checks to be judged, so it is followed, but only for a few pages in each round. */
export type SignalStanding = 'on-trial' | 'trusted' | 'ignored';

const TRIAL_CHECKS = 20;
const LEAST_PRECISION = 0.1;
const UNSCORED: SignalScore = { right: 0, wrong: 0 };

export type ReadonlyPrecision = Omit<SignalPrecision, 'countFirings' | 'observe'>;

/** How often each signal was right, and so whether it is followed. */
export class SignalPrecision {
  readonly #scores = new Map<string, SignalScore>();
  /** For how many of this run's pages each signal has fired. */
  readonly #firings = new Map<string, number>();
  #pages = 0;

  /** The stored scores are multiplied by `fading`, so that an ignored signal comes on trial again in time. */
  constructor(stored: ReadonlyMap<string, SignalScore>, fading: number) {
    for (const [key, { right, wrong }] of stored)
      if ((right + wrong) * fading >= 0.5) this.#scores.set(key, { right: right * fading, wrong: wrong * fading });
  }

  /** What the next run starts from. */
  get scores(): ReadonlyMap<string, SignalScore> {
    return this.#scores;
  }

  /** A signal that fires for most pages says little, so it has to be right more often. */
  standing(signal: Signal): SignalStanding {
    if (this.trialsLeft(signal) > 0) return 'on-trial';
    return this.#precision(signal) >= Math.max(LEAST_PRECISION, this.#firingRate(signal) / 2) ? 'trusted' : 'ignored';
  }

  /** How many more checks a signal needs before it is judged. */
  trialsLeft(signal: Signal): number {
    const { right, wrong } = this.#scoreOf(signal);
    return Math.max(0, Math.ceil(TRIAL_CHECKS - right - wrong));
  }

  /** Takes the signals of every page of the run, in place of the last count. */
  countFirings(signalsByPage: Iterable<readonly Signal[]>): void {
    this.#firings.clear();
    this.#pages = 0;
    for (const signals of signalsByPage) {
      this.#pages++;
      for (const key of signals.map(signalKey)) this.#firings.set(key, (this.#firings.get(key) ?? 0) + 1);
    }
  }

  /**
   * Takes in the check of a page for which these signals had fired. If it is unchanged, all were wrong. If it has
   * changed, only the best gets the credit. Otherwise a view counter would earn some whenever the price changes too.
   */
  observe(signals: readonly Signal[], hasChanged: boolean): void {
    const worth = (signal: Signal): number => this.#precision(signal) - this.#firingRate(signal) / 2;
    for (const signal of hasChanged ? signals.toSorted((a, b) => worth(b) - worth(a)).slice(0, 1) : signals) {
      const { right, wrong } = this.#scoreOf(signal);
      this.#scores.set(signalKey(signal), hasChanged ? { right: right + 1, wrong } : { right, wrong: wrong + 1 });
    }
  }

  #scoreOf(signal: Signal): SignalScore {
    return this.#scores.get(signalKey(signal)) ?? UNSCORED;
  }

  #precision(signal: Signal): number {
    const { right, wrong } = this.#scoreOf(signal);
    return (right + 0.5) / (right + wrong + 1);
  }

  #firingRate(signal: Signal): number {
    return (this.#firings.get(signalKey(signal)) ?? 0) / Math.max(1, this.#pages);
  }
}
