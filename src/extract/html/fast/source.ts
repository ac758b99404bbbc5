import { decodeHTML, decodeHTMLAttribute } from 'entities/decode';
import { MAX_ATTRIBUTES } from '../limits.js';
import { type Attributes, emptyAttributes } from '../nodes.js';
import { giveUp } from './unsure.js';

export const SLASH = 0x2f;
export const GREATER_THAN = 0x3e;
const EQUALS = 0x3d;
const DOUBLE_QUOTE = 0x22;
const SINGLE_QUOTE = 0x27;

/** In place of the start of a tag's attributes, when it has none. */
export const NO_ATTRIBUTES = -1;

const NOT_ASCII = /[\x80-\xff]/;
const NEEDS_DECODING = /[\r&\x80-\xff]/;

const isSpace = (code: number): boolean =>
  code === 0x20 || code === 0x0a || code === 0x09 || code === 0x0d || code === 0x0c;

export const endsName = (code: number): boolean => code === GREATER_THAN || code === SLASH || isSpace(code);

/**
 * A page's markup, whose texts and attributes are decoded only when someone reads them. UTF-8 stays as it is until
 * then, one character for each byte: all that has a meaning in HTML is ASCII, which is never part of a longer character.
 */
export class Source {
  /** Where the last name or list of attributes ended. */
  at = 0;
  /** Whether that list ended in `/>`. */
  selfClosing = false;
  readonly markup: string;
  private readonly utf8: Buffer | undefined;

  constructor(page: string | Buffer) {
    this.utf8 = typeof page === 'string' ? undefined : page;
    this.markup = typeof page === 'string' ? page : page.toString('latin1');
  }

  /** As it is written, but for its line breaks. */
  plain(start: number, end: number): string {
    const slice = this.markup.slice(start, end);
    const text = this.utf8 && NOT_ASCII.test(slice) ? this.utf8.toString('utf8', start, end) : slice;
    return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
  }

  /** With its character references decoded. */
  text(start: number, end: number, decode: (text: string) => string = decodeHTML): string {
    const slice = this.markup.slice(start, end);
    if (!NEEDS_DECODING.test(slice)) return slice;
    const text = this.plain(start, end);
    return text.includes('&') ? decode(text) : text;
  }

  /** Reads a name of at least one character, in lower case. Only an attribute's name ends at `=`. */
  nameAt(start: number, ofAttribute: boolean): string {
    const { markup } = this;
    let end = start;
    let isPlain = true;
    for (; end < markup.length; end++) {
      const code = markup.charCodeAt(end);
      if (code > 0x7f || (code >= 0x41 && code <= 0x5a)) isPlain = false;
      else if (code < 0x41 && (endsName(code) || (code === EQUALS && ofAttribute && end > start))) break;
    }
    this.at = end;
    if (isPlain) return markup.slice(start, end);
    return this.plain(start, end).replace(/[A-Z]+/g, (capitals) => capitals.toLowerCase());
  }

  /** Reads to the end of the tag. Of two attributes with one name, the first counts. */
  attributesAt(start: number): Attributes {
    const attributes = emptyAttributes();
    this.selfClosing = false;
    if (start === NO_ATTRIBUTES) return attributes;
    this.at = start;
    for (let count = 0; ; ) {
      const code = this.skipSpace();
      if (code === GREATER_THAN) break;
      if (code === SLASH) {
        this.selfClosing = this.markup.charCodeAt(++this.at) === GREATER_THAN;
        continue;
      }
      if (++count > MAX_ATTRIBUTES) giveUp();
      const name = this.nameAt(this.at, true);
      const value = this.skipSpace() === EQUALS ? this.readValue() : '';
      if (count === 1 || attributes[name] === undefined) attributes[name] = value;
    }
    this.at += 1;
    return attributes;
  }

  /** Gives the end of the markup where there is no match. */
  indexOf(character: string, from: number): number {
    const index = this.markup.indexOf(character, from);
    return index < 0 ? this.markup.length : index;
  }

  private readValue(): string {
    const { markup } = this;
    this.at += 1;
    const first = this.skipSpace();
    let start = this.at;
    let end = start;
    if (first === DOUBLE_QUOTE || first === SINGLE_QUOTE) {
      end = this.indexOf(first === DOUBLE_QUOTE ? '"' : "'", ++start);
      this.at = end + 1;
    } else {
      while (end < markup.length && markup.charCodeAt(end) !== GREATER_THAN && !isSpace(markup.charCodeAt(end))) end++;
      this.at = end;
    }
    return this.text(start, end, decodeHTMLAttribute);
  }

  /** Moves to the next character of a tag that is not white space, and returns its code. */
  private skipSpace(): number {
    for (; this.at < this.markup.length; this.at++) {
      const code = this.markup.charCodeAt(this.at);
      if (!isSpace(code)) return code;
    }
    return giveUp();
  }
}
