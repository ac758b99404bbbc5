// What a job remembers from run to run. Losing it costs requests, never records.
import type { StoredClues } from '../signals/clues.js';

export interface RevisitState {
  stats: SiteStats;
  /** Lazy, since there may be a million. */
  pages: Iterable<PageHistory>;
}

export interface PageHistory {
  id: string;
  /** When the page was last asked for. */
  askedAt: number;
  /** A digest of the records that it gave then. */
  content: string;
  /** That answer had no record, and differed from the one before. */
  wasEmptied: boolean;
  /** When its answers began to be blank. 0 if the last one was not. */
  blankSince: number;
  /** The chance that a bulk change, such as a sale, has hit it since. */
  bulkRisk: number;
  clues: StoredClues;
  evidence: RateEvidence;
}

/** All that a page's history says of its rate of change. Times are in milliseconds, and old evidence fades. */
export interface RateEvidence {
  /** The time in which it is known not to have changed. */
  quiet: number;
  /** How many times it was found changed. */
  changes: number;
  /** The sum of the spans in which those changes fell. */
  changeTime: number;
}

/** What was learnt of the site as a whole. */
export interface SiteStats {
  /** A digest of the rules that each page's `content` was made with. */
  readonly rules: string;
  /** When the last few runs began. */
  readonly runs: readonly number[];
  /** By `signalKey`. */
  readonly signals: ReadonlyMap<string, SignalScore>;
  /** By `coverageKey`. */
  readonly coverage: ReadonlyMap<string, CoverageScore>;
  /** By the name of a field: how its changes were found. */
  readonly fields: ReadonlyMap<string, MissCounts>;
  /** How many runs have met a bulk change of each of the `SIZES` in ../model/bulk-change.ts. Empty at first. */
  readonly bulkChanges: readonly number[];
  /** The last run met a bulk change. */
  readonly hadBulkChange: boolean;
  /** Until this time, the dates in a sitemap index are not trusted. */
  readonly distrustsIndexUntil: number;
}

/** How often a signal fired for a page that had changed, and for one that had not. */
export interface SignalScore {
  readonly right: number;
  readonly wrong: number;
}

/** How many changes the signals announced and missed. */
export interface MissCounts {
  announced: number;
  missed: number;
}

/** Of the pages with one coverage. */
export interface CoverageScore extends MissCounts {
  /** A log-likelihood for each of the `MISS_RATES` in ../model/miss-rates.ts. */
  scores: number[];
}
