import { isDeepStrictEqual } from 'node:util';
import type { ScrapedRecord } from '../../job/request.js';
import type { MissCounts } from '../history/state.js';
import { isCheck, type Reason } from '../reasons.js';
import { isSignalKind } from '../signals/signals.js';
import { fadingFor, type RunTimes } from './run-times.js';

/** In multiples of `within`. */
const HALF_LIFE = 2;
/** One miss may be a change that fell between the reading of a listing and that of its page. */
const LEAST_MISSED = 1.5;
/** It is low because a field that no signal shows often changes along with one that a signal does show. */
const LEAST_MISSED_SHARE = 0.1;
/** An `extract` function may name its fields after the data. */
const MAX_FIELDS = 200;

/** Which fields change with no signal. It serves only to tell the user, and no rule reads it. */
export class FieldMisses {
  readonly #counts = new Map<string, MissCounts>();

  /** The stored counts fade, since the cards may come to show a field. */
  constructor(stored: ReadonlyMap<string, MissCounts>, times: RunTimes) {
    const fading = fadingFor(times, HALF_LIFE);
    for (const [field, { announced, missed }] of stored) {
      if ((announced + missed) * fading < 0.1) continue;
      this.#counts.set(field, { announced: announced * fading, missed: missed * fading });
    }
  }

  /** What the next run starts from. */
  get counts(): ReadonlyMap<string, MissCounts> {
    return this.#counts;
  }

  get unannounced(): string[] {
    const isOftenMissed = ({ announced, missed }: MissCounts): boolean =>
      missed >= Math.max(LEAST_MISSED, (announced + missed) * LEAST_MISSED_SHARE);
    return [...this.#counts].flatMap(([field, counts]) => (isOftenMissed(counts) ? field : [])).sort();
  }

  /** Takes in the records of a page's cached copy and of its answer. If their number differs, they cannot be paired. */
  observe(reason: Reason, before: ScrapedRecord[], after: ScrapedRecord[]): void {
    const kind = isCheck(reason) ? 'missed' : isSignalKind(reason) && 'announced';
    if (!kind || before.length !== after.length) return;
    const changed = after.flatMap((record, at) =>
      Object.keys(record).filter((field) => !isDeepStrictEqual(record[field], before[at]?.[field])),
    );
    for (const field of new Set(changed)) {
      if (!this.#counts.has(field) && this.#counts.size >= MAX_FIELDS) continue;
      this.#counts.getOrInsert(field, { announced: 0, missed: 0 })[kind]++;
    }
  }
}
