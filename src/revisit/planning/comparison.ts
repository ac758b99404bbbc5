// How a page stands against its past. Every round needs this, and the texts behind it are slow to read.
import type { Past } from '../memory.js';
import type { Page } from '../page.js';
import { movedSignals, type Signs } from './signals.js';

/** It holds nothing that is the page's own, so that many pages can share one. */
export interface Comparison {
  /** Its records are not the ones last seen. */
  differs: boolean;
  wasEmptied: boolean;
  hasLeftListings: boolean;
  hasLeftSitemaps: boolean;
  /** The signals that have moved. */
  moved: readonly string[];
  /** Names the signals that stand guard over it: if dates are believed, and if they are not. */
  coverage: string;
  undatedCoverage: string;
}

export function compare(page: Page, past: Past): Comparison {
  const { listings, card, date, lostLink } = page;
  const signs: Signs = { listings, card, date, lostLink };
  const undatedCoverage = `${page.kinds} ${card !== '' && card[0] === past.card[0] ? `card${card[0]}` : ''} `;
  return {
    differs: page.copy.content !== past.content,
    wasEmptied: past.wasEmptied,
    hasLeftListings: past.listings > 0 && listings === 0,
    hasLeftSitemaps: past.date !== null && date === null,
    moved: movedSignals(past, signs),
    coverage: date && past.date ? `${undatedCoverage}date` : undatedCoverage,
    undatedCoverage,
  };
}
