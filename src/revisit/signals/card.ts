// A card is the element or JSON object around a link, such as a product's tile with its price. It is a clue about the
// page that the link leads to. extract/links/cards.ts finds the cards, and this file compares them.
import { type CardDigest, mergeDigests, partsOf } from '../../extract/links/card-parts.js';

/**
 * A hub is asked for in every run, unless it is a hub only for its repeated records, so its cards can nearly always be
 * compared. Which other pages are asked for differs from run to run, so their cards count only when no hub shows one.
 */
export type SeenOn = 'hub' | 'other';

export interface Card {
  seenOn: SeenOn;
  digest: CardDigest;
}

export interface PartChange {
  /** The hash of the part's name, which is the same on every card of one layout. */
  part: string;
  change: 'added' | 'changed' | 'removed';
}

/** How `SeenOn` is written in revisit.jsonl. */
export const SEEN_ON_CODES = { hub: 'L', other: 'P' } as const satisfies Record<SeenOn, string>;

/** The card of a page that several pages link to. Gives `known` itself if `seen` adds nothing. */
export function mergeCards(known: Card | undefined, seen: Card): Card {
  if (!known) return seen;
  if (known.seenOn !== seen.seenOn) return seen.seenOn === 'hub' ? seen : known;
  const digest = mergeDigests(known.digest, seen.digest);
  return digest === known.digest ? known : { seenOn: known.seenOn, digest };
}

/** One entry for each name whose parts differ. */
export function changedParts(before: CardDigest, after: CardDigest): PartChange[] {
  if (before === after) return [];
  const [oldParts, parts] = [partsOf(before), partsOf(after)];
  const [oldNames, names] = [new Set(oldParts.map(({ name }) => name)), new Set(parts.map(({ name }) => name))];
  const known = new Set(oldParts.map(({ name, value }) => name + value));
  const changes = new Map<string, PartChange['change']>();
  for (const { name, value } of parts)
    if (!known.has(name + value)) changes.set(name, oldNames.has(name) ? 'changed' : 'added');
  for (const name of oldNames) if (!names.has(name)) changes.set(name, 'removed');
  return [...changes].map(([part, change]) => ({ part, change }));
}
