// A signal suggests that a page has changed, without the page being asked for. It has to earn trust, and is ignored if
// it is mostly wrong. What must always be acted on, such as a page that has left all its hubs or the sitemaps, is no
// signal: that is a field of `PageDiff`, and rule 2 reads it.
//
// To add a kind:
// 1. Add it to `Signal`. The compiler then asks for a detector in `DETECTORS`, a case in `signalKey`, and its wording
//    in `REASONS` (../reasons.ts). A signal holds no value of one page, since each key earns its trust separately.
// 2. If it needs a new clue, add that to `Clues` (clues.ts) and supply it in `SiteGraph.clues`. Its owner in ../site/
//    must call `onChange` when it changes. Copy `Survey.hubs` for a clue that is worked out from all the links.
//    Copy `CardTable` for one that each visit adds to: `traceOf` (../tracing.ts) reads it from the page, and
//    `SiteGraph.#recordLinksAndClues` records it. A spared page is an old copy, so it must give no clue.
// 3. A clue that is compared with the last run's goes in `StoredClues`, `NO_CLUES` and `cluesToStore`, and as an
//    optional field at the end of `PageLine` (../history/state-file.ts). `isPageLine` accepts longer lines, and
//    `VERSION` stays. Leave the field out while it has no value, so that an earlier release's file is written back
//    unchanged. When it has one, write the optional fields before it too, since fields are known by position.
// 4. In test/revisit/, add its stored key to signals/signals.test.ts, and copy a test of planning/rules.test.ts.
//
// The planner and the model need no change: they try each new signal, measure its precision, and follow it or not.
// Only if its silence should count as evidence that a page is unchanged does it also belong in coverage.ts.
import { changedParts, type PartChange, SEEN_ON_CODES, type SeenOn } from './card.js';
import type { Clues, StoredClues } from './clues.js';

export type Signal =
  /** One part of the page's card differs. Each part is judged apart, so a price is not blamed for a view counter. */
  | ({ kind: 'card'; seenOn: SeenOn } & PartChange)
  /** Fewer hubs link to the page, or some page has dropped its link to it. */
  | { kind: 'link'; lost: 'hub' | 'any' }
  /** Its date in the sitemaps is another (`moved`), or is later than when it was last asked for (`newer`). */
  | { kind: 'date'; how: 'moved' | 'newer' };

/** What is known from earlier runs. A `PageHistory` is one. */
export interface LastKnown {
  clues: StoredClues;
  askedAt: number;
}

type Detector = (last: LastKnown, now: Clues) => Signal[];

/** A page with several signals is asked for under the first that may be followed, in this order. */
const DETECTORS: Record<Signal['kind'], Detector> = { card: detectCard, link: detectLink, date: detectDate };

export const isSignalKind = (word: string): boolean => word in DETECTORS;

export function detectSignals(last: LastKnown, now: Clues): Signal[] {
  return Object.values(DETECTORS).flatMap((detect) => detect(last, now));
}

const CHANGE_CODES = { added: '+', changed: '~', removed: '-' } as const;

/** Signals with one key share one score. The keys are stored in revisit.jsonl, and are never parsed. */
export function signalKey(signal: Signal): string {
  switch (signal.kind) {
    case 'card':
      return `card:${SEEN_ON_CODES[signal.seenOn]}${CHANGE_CODES[signal.change]}${signal.part}`;
    case 'link':
      return signal.lost === 'hub' ? 'gone:listing' : 'gone:link';
    case 'date':
      return signal.how === 'moved' ? 'date:moved' : 'date:late';
  }
}

function detectCard({ clues: { card: before } }: LastKnown, { card }: Clues): Signal[] {
  // A hub and another page lay their cards out differently, so those cannot be compared.
  if (!before || !card || before.seenOn !== card.seenOn) return [];
  return changedParts(before.digest, card.digest).map((change) => ({ kind: 'card', seenOn: card.seenOn, ...change }));
}

function detectLink({ clues }: LastKnown, now: Clues): Signal[] {
  const signals: Signal[] = [];
  if (now.hubs < clues.hubs) signals.push({ kind: 'link', lost: 'hub' });
  if (now.hasLostLink) signals.push({ kind: 'link', lost: 'any' });
  return signals;
}

const DAY = 86_400_000;

function detectDate({ clues, askedAt }: LastKnown, { date }: Clues): Signal[] {
  if (!date) return [];
  if (clues.date && date !== clues.date) return [{ kind: 'date', how: 'moved' }];
  // A date without a time stays the same when the page changes again before midnight, so it counts as that day's end.
  const latest = Date.parse(date) + (date.includes(':') ? 0 : DAY);
  return latest > askedAt ? [{ kind: 'date', how: 'newer' }] : [];
}
