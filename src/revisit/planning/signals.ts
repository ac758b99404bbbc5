// What a site says of its pages' changes without their being asked for, and how far it is believed.
import { MAX_PARTS, nameOf, partsOf } from '../../extract/links/card-parts.js';
import type { Lessons, Past } from '../memory.js';

/** The signals of one page in this run. */
export interface Signs {
  listings: number;
  /** Starts with where it was seen, as `SEEN_ON` has it. Empty when it was not seen. */
  card: string;
  /** Null when no sitemap has the page. */
  date: string | null;
  /** A page that linked to it no longer does. */
  lostLink: boolean;
}

/** Listings are read in every run. Which other pages are read differs, so their cards serve only for want of better. */
export const SEEN_ON = { listing: 'L', other: 'P' } as const;

const DAY = 86_400_000;
/** A signal is believed until it has been checked this often, but only for this many pages at a time. */
const TRIAL = 20;
const LEAST_RIGHT = 0.1;

/** Joins the cards that several pages show for one link. */
export function joinCards(known: string, seenOn: string, card: string): string {
  if (known === '' || (known[0] === SEEN_ON.other && seenOn === SEEN_ON.listing)) return seenOn + card;
  if (known[0] !== seenOn || known.endsWith(card)) return known;
  return seenOn + [...new Set([...partsOf(known.slice(1)), ...partsOf(card)])].slice(0, MAX_PARTS).join('');
}

/** The names of the signals that have moved since the page was last asked for. Each part of a card is one. */
export function movedSignals(past: Past, now: Signs): string[] {
  const moved = past.card !== now.card && past.card[0] === now.card[0] ? movedParts(past.card, now.card) : [];
  if (now.listings < past.listings) moved.push('gone:listing');
  if (now.lostLink) moved.push('gone:link');
  if (now.date && past.date && now.date !== past.date) moved.push('date:moved');
  // A day without a time stays the same when the page changes again before midnight.
  else if (now.date && Date.parse(now.date) + (now.date.includes(':') ? 0 : DAY) > past.askedAt)
    moved.push('date:late');
  return moved;
}

function movedParts(before: string, after: string): string[] {
  const [old, parts] = [partsOf(before.slice(1)), partsOf(after.slice(1))];
  const [oldNames, names] = [new Set(old.map(nameOf)), new Set(parts.map(nameOf))];
  const known = new Set(old);
  const moves = [
    ...parts
      .filter((part) => !known.has(part))
      .map((part) => `${oldNames.has(nameOf(part)) ? '~' : '+'}${nameOf(part)}`),
    ...[...oldNames].filter((name) => !names.has(name)).map((name) => `-${name}`),
  ];
  return [...new Set(moves)].map((move) => `card:${after[0]}${move}`);
}

/** Keeps each signal's record, and stops believing one that cries wolf. */
export class Trust {
  /** For how many of the run's pages each signal has moved. */
  #moves = new Map<string, number>();
  #pages = 0;

  constructor(private readonly records: Lessons['signals']) {}

  /** Takes note of what has moved for each page of the run. */
  survey(movedByPage: Iterable<readonly string[]>): void {
    this.#moves = new Map();
    this.#pages = 0;
    for (const moved of movedByPage) {
      this.#pages++;
      for (const signal of moved) this.#moves.set(signal, (this.#moves.get(signal) ?? 0) + 1);
    }
  }

  /** How many more checks a signal needs before it is judged. */
  trialsLeft(signal: string): number {
    const [right, wrong] = this.records[signal] ?? [0, 0];
    return Math.max(0, Math.ceil(TRIAL - right - wrong));
  }

  /** A signal that moves for most pages says little, so it has to be right more often. */
  believes(signal: string): boolean {
    return this.trialsLeft(signal) > 0 || this.#precision(signal) >= Math.max(LEAST_RIGHT, this.#share(signal) / 2);
  }

  /** Only the best explanation of a change gets the credit, or noise would earn it by moving beside a price. */
  learn(moved: readonly string[], hasChanged: boolean): void {
    const worth = (signal: string): number => this.#precision(signal) - this.#share(signal) / 2;
    for (const signal of hasChanged ? moved.toSorted((a, b) => worth(b) - worth(a)).slice(0, 1) : moved) {
      this.records[signal] ??= [0, 0];
      this.records[signal][hasChanged ? 0 : 1]++;
    }
  }

  /** Lets old checks count for less, so that a signal can win its standing back. */
  fade(factor: number): void {
    for (const [signal, [right, wrong]] of Object.entries(this.records)) {
      if ((right + wrong) * factor < 0.5) delete this.records[signal];
      else this.records[signal] = [right * factor, wrong * factor];
    }
  }

  #precision(signal: string): number {
    const [right, wrong] = this.records[signal] ?? [0, 0];
    return (right + 0.5) / (right + wrong + 1);
  }

  #share(signal: string): number {
    return (this.#moves.get(signal) ?? 0) / Math.max(1, this.#pages);
  }
}
