// A clue is something that other pages say of a page, so it is known without asking for that page. A signal is a clue
// that has changed: see signals.ts.
import type { Card } from './card.js';

/** The clues that a page's history keeps, for the next run to compare with. */
export interface StoredClues {
  /** How many hubs link to it. */
  hubs: number;
  card: Card | undefined;
  /** Its `lastmod`. Empty if a sitemap has the page without one, and null if no sitemap has it. */
  date: string | null;
}

/** The clues of this run. `SiteGraph.clues` gathers them from their owners. */
export interface Clues extends StoredClues {
  /** A page whose cached copy linked to it no longer does. */
  hasLostLink: boolean;
}

export const NO_CLUES: StoredClues = { hubs: 0, card: undefined, date: null };

/** What the run's own findings allow `cluesToStore` to conclude. */
export interface RunFindings {
  /** The page itself was asked for. */
  wasAsked: boolean;
  /** Every sitemap was read, so a page without a date really is in none. */
  sitemapsAreWhole: boolean;
}

/** A clue that this run did not see, or saw in a less reliable place, does not replace the stored one. */
export function cluesToStore(stored: StoredClues, now: Clues, standing: RunFindings): StoredClues {
  const { wasAsked, sitemapsAreWhole } = standing;
  const isWeakerCard = now.card?.seenOn === 'other' && stored.card?.seenOn === 'hub';
  return {
    hubs: now.hubs,
    card: now.card && (wasAsked || !isWeakerCard) ? now.card : stored.card,
    date: now.date !== null || (sitemapsAreWhole && wasAsked) ? now.date : stored.date,
  };
}
