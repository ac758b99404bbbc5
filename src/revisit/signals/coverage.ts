import { SEEN_ON_CODES, type SeenOn } from './card.js';
import type { StoredClues } from './clues.js';

/**
 * Which clues could announce a change of a page: those that were seen both last time and now. Pages with the same
 * coverage share one estimate of how many changes go unannounced.
 */
export interface Coverage {
  /** The kinds of record on the page. */
  kinds: readonly string[];
  card: SeenOn | undefined;
  hasDate: boolean;
}

export function coverageOf(kinds: readonly string[], before: StoredClues, now: StoredClues): Coverage {
  const seenOn = now.card?.seenOn;
  return {
    kinds,
    card: seenOn === before.card?.seenOn ? seenOn : undefined,
    hasDate: Boolean(before.date && now.date),
  };
}

/** The keys are stored in revisit.jsonl, and are never parsed. */
export function coverageKey({ kinds, card, hasDate }: Coverage): string {
  return `${kinds} ${card ? `card${SEEN_ON_CODES[card]}` : ''} ${hasDate ? 'date' : ''}`;
}
