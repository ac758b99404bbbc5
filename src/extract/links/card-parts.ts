// A card is stored as its digest: eight characters for each part, four of its name's hash and four of its value's.
// Only this file knows that layout.
// Loaded by warm runs: keep heavy imports out of this file.

const NAME_LENGTH = 4;
const PART_LENGTH = 8;
const MAX_PARTS = 96;
const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';
const NUMBER = /\d+(?:[.,]\d+)*/g;

/** A card as it is cached, sent and stored. Empty where a link has no card. */
export type CardDigest = string;

/** One text, number or attribute of a card. Both are hashes: `name` of where it stands, and `value` of what it says. */
export interface CardPart {
  name: string;
  value: string;
}

/** Collects the parts of one link's card. */
export class CardBuilder {
  readonly #parts = new Set<string>();
  readonly #uses = new Map<string, number>();

  get isFull(): boolean {
    return this.#parts.size >= MAX_PARTS;
  }

  /** Starts on another card of the same link, whose parts may have the same names. */
  nextCard(): this {
    this.#uses.clear();
    return this;
  }

  add(name: string, value: string): void {
    const use = this.#uses.get(name) ?? 0;
    this.#uses.set(name, use + 1);
    if (!this.isFull) this.#parts.add(shortHash(`${name} ${use}`) + shortHash(value));
  }

  /** Each number is a part of its own, so that a price stays useful beside "412 looked today". */
  addText(name: string, written: string): void {
    const text = written.trim();
    if (text === '') return;
    this.add(name, text.replace(NUMBER, '0').replace(/\s+/g, ' '));
    for (const number of text.match(NUMBER) ?? []) this.add(`${name}#`, number);
  }

  digest(): CardDigest {
    return [...this.#parts].join('');
  }
}

export function partsOf(card: CardDigest): CardPart[] {
  return split(card).map((part) => ({ name: part.slice(0, NAME_LENGTH), value: part.slice(NAME_LENGTH) }));
}

/** A card with the parts of both, as far as there is room. */
export function mergeDigests(first: CardDigest, second: CardDigest): CardDigest {
  if (first.endsWith(second)) return first;
  return [...new Set([...split(first), ...split(second)])].slice(0, MAX_PARTS).join('');
}

function split(card: CardDigest): string[] {
  return Array.from({ length: card.length / PART_LENGTH }, (_, at) =>
    card.slice(at * PART_LENGTH, (at + 1) * PART_LENGTH),
  );
}

/** 24 bits of FNV-1a. A change goes unseen once in 16 million, and then `within` catches it. */
function shortHash(text: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash ^= hash >>> 24;
  return [0, 6, 12, 18].map((shift) => ALPHABET[(hash >>> shift) & 63]).join('');
}
