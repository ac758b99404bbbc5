import { decodeHTML, decodeHTMLAttribute } from 'entities/decode';
import { MAX_ATTRIBUTES } from '../limits.js';
import { type Attributes, emptyAttributes } from '../nodes.js';
import { byteAt, endsName, GREATER_THAN, isSpace, pastSpace, SLASH } from './bytes.js';
import { giveUp } from './unsure.js';

const EQUALS = 0x3d;
const DOUBLE_QUOTE = 0x22;
const SINGLE_QUOTE = 0x27;

/** Used as the offset of a tag's attributes when it has none. */
export const NO_ATTRIBUTES = -1;

/** For each attribute of the last tag scanned: the start and end of its name, and those of its value. */
const bounds = new Int32Array(4 * MAX_ATTRIBUTES);

const NEEDS_DECODING = /[\r\x80-\xff]/;

export function lowerCase(name: string): string {
  return /[A-Z]/.test(name) ? name.replace(/[A-Z]+/g, (capitals) => capitals.toLowerCase()) : name;
}

/** A page's markup in UTF-8. It decodes the text or the attributes at a given offset. */
export class HtmlSource {
  /** Whether the last tag scanned ended in `/>`. */
  selfClosing = false;
  private attributeCount = 0;
  readonly bytes: Buffer;
  readonly isLazy: boolean;

  constructor(page: Buffer | string) {
    this.isLazy = typeof page !== 'string';
    this.bytes = typeof page === 'string' ? Buffer.from(page) : page;
  }

  /** The text as written, with only its line breaks normalized. */
  plain(start: number, end: number): string {
    const text = this.bytes.toString('utf8', start, end);
    return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
  }

  /** With its character references decoded. */
  text(start: number, end: number): string {
    const text = this.plain(start, end);
    return text.includes('&') ? decodeHTML(text) : text;
  }

  /** Of two attributes with one name, the first counts. */
  attributesAt(start: number): Attributes {
    const attributes = emptyAttributes();
    this.selfClosing = false;
    if (start === NO_ATTRIBUTES) return attributes;
    // One string for the whole tag costs less than one for each piece.
    const tag = this.bytes.toString('latin1', start, this.passAttributes(start));
    const isPlain = !NEEDS_DECODING.test(tag);
    const piece = (at: number): string => {
      const from = bounds[at] as number;
      const to = bounds[at + 1] as number;
      return isPlain ? tag.slice(from - start, to - start) : this.plain(from, to);
    };
    for (let at = 0; at < 4 * this.attributeCount; at += 4) {
      const name = lowerCase(piece(at));
      const value = piece(at + 2);
      if (at === 0 || attributes[name] === undefined) {
        attributes[name] = value.includes('&') ? decodeHTMLAttribute(value) : value;
      }
    }
    return attributes;
  }

  /** Gives the place after the tag whose attributes start here. */
  passAttributes(start: number): number {
    const { bytes } = this;
    const { length } = bytes;
    let count = 0;
    let slashAt = -1;
    let at = pastSpace(bytes, start);
    for (; byteAt(bytes, at) !== GREATER_THAN; at = pastSpace(bytes, at)) {
      if (at >= length) giveUp();
      if (bytes[at] === SLASH) {
        slashAt = at++;
        continue;
      }
      if (count === MAX_ATTRIBUTES) giveUp();
      const slot = 4 * count++;
      bounds[slot] = at++;
      while (at < length && bytes[at] !== EQUALS && !endsName(bytes[at] as number)) at++;
      bounds[slot + 1] = bounds[slot + 2] = bounds[slot + 3] = at;
      at = pastSpace(bytes, at);
      if (byteAt(bytes, at) === EQUALS) at = passValue(bytes, pastSpace(bytes, at + 1), slot + 2);
    }
    this.attributeCount = count;
    this.selfClosing = slashAt === at - 1;
    return at + 1;
  }
}

function passValue(bytes: Buffer, start: number, slot: number): number {
  const { length } = bytes;
  const first = byteAt(bytes, start);
  const quotes = first === DOUBLE_QUOTE || first === SINGLE_QUOTE ? 1 : 0;
  let at = start + quotes;
  bounds[slot] = at;
  if (quotes === 1) while (at < length && bytes[at] !== first) at++;
  else while (at < length && bytes[at] !== GREATER_THAN && !isSpace(bytes[at] as number)) at++;
  bounds[slot + 1] = at;
  return at + quotes;
}
