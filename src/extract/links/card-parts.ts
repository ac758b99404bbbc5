// A card as text: eight characters for each part, four of its name's hash and four of its value's.
// Loaded by warm runs: keep heavy imports out of this file.

const NAME_LENGTH = 4;
const PART_LENGTH = 8;
export const MAX_PARTS = 96;
const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';
const NUMBER = /\d+(?:[.,]\d+)*/g;

export class CardParts {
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

  toString(): string {
    return [...this.#parts].join('');
  }
}

export function partsOf(card: string): string[] {
  return Array.from({ length: card.length / PART_LENGTH }, (_, at) =>
    card.slice(at * PART_LENGTH, (at + 1) * PART_LENGTH),
  );
}

export function nameOf(part: string): string {
  return part.slice(0, NAME_LENGTH);
}

/** 24 bits of FNV-1a. A change goes unseen once in 16 million, and then `within` catches it. */
function shortHash(text: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash ^= hash >>> 24;
  return [0, 6, 12, 18].map((shift) => ALPHABET[(hash >>> shift) & 63]).join('');
}
