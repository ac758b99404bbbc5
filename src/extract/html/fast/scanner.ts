import type { Document, Element } from 'domhandler';
import { decodeHTML, decodeHTMLAttribute } from 'entities/decode';
import { MAX_ATTRIBUTES } from '../limits.js';
import { type Attributes, emptyAttributes } from '../nodes.js';
import { scriptEnd } from './script-end.js';
import { type Tag, tagNamed } from './tags.js';
import { appendText, TreeBuilder } from './tree-builder.js';
import { giveUp, UNSURE } from './unsure.js';

const SLASH = 0x2f;
const EQUALS = 0x3d;
const GREATER_THAN = 0x3e;
const EXCLAMATION_MARK = 0x21;
const QUESTION_MARK = 0x3f;
const DOUBLE_QUOTE = 0x22;
const SINGLE_QUOTE = 0x27;

const COMMENT_END = /--!?>/g;
const END_TAG = /<\/([a-z]+)[\t\n\f />]/gi;

const isSpace = (code: number): boolean => code === 0x20 || code === 0x0a || code === 0x09 || code === 0x0c;
const isLetter = (code: number): boolean => (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a;
const opensMarkup = (code: number): boolean =>
  code === SLASH || isLetter(code) || code === EXCLAMATION_MARK || code === QUESTION_MARK;
const dropNewline = (text: string): string => (text.startsWith('\n') ? text.slice(1) : text);

/**
 * Builds the same tree as parse5 for ordinary markup, by slicing the text where parse5 steps through each character.
 * Gives `undefined` for a page with anything that it is unsure of.
 */
export function parseFast(text: string): Document | undefined {
  if (text.includes('\0')) return undefined;
  try {
    return new Scanner(text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text).scan();
  } catch (error) {
    if (error === UNSURE) return undefined;
    throw error;
  }
}

class Scanner {
  private readonly builder = new TreeBuilder();
  private at = 0;
  private nextAmpersand = -1;
  private selfClosing = false;
  /** Where a line break would directly follow `<pre>`, and so not count. */
  private preformattedAt = -1;

  constructor(private readonly source: string) {}

  scan(): Document {
    const { source } = this;
    while (this.at < source.length) {
      const markupAt = this.findMarkup();
      if (markupAt > this.at) this.readText(markupAt);
      if (markupAt < source.length) this.readMarkup();
    }
    return this.builder.finish();
  }

  /** Passes over each `<` that is only text, as in `a < b`. */
  private findMarkup(): number {
    let at = this.indexOf('<', this.at);
    while (at < this.source.length && !opensMarkup(this.source.charCodeAt(at + 1))) at = this.indexOf('<', at + 1);
    return at;
  }

  private readText(end: number): void {
    let text = this.source.slice(this.at, end);
    if (this.hasAmpersand(this.at, end)) text = decodeHTML(text);
    if (this.at === this.preformattedAt) text = dropNewline(text);
    if (text !== '') this.builder.text(text);
    this.at = end;
  }

  private readMarkup(): void {
    const next = this.source.charCodeAt(this.at + 1);
    if (isLetter(next)) this.readStartTag();
    else if (next === SLASH) this.builder.endTag(this.readEndTag());
    else if (next === EXCLAMATION_MARK && this.source.startsWith('--', this.at + 2)) this.readComment();
    else this.readDeclaration();
  }

  private readStartTag(): void {
    this.at += 1;
    const tag = tagNamed(this.readName(false));
    const attributes = this.readAttributes();
    const textOnly = this.builder.startTag(tag, attributes, this.selfClosing);
    if (textOnly) this.readTextContent(tag, textOnly);
    else if (tag.kind === 'preformatted') this.preformattedAt = this.at;
  }

  private readEndTag(): Tag {
    this.at += 2;
    if (!isLetter(this.source.charCodeAt(this.at))) giveUp();
    const tag = tagNamed(this.readName(false));
    if (this.source.charCodeAt(this.at) === GREATER_THAN) this.at += 1;
    else this.readAttributes();
    return tag;
  }

  /** Reads a name of at least one character, in lower case. Only an attribute's name ends at `=`. */
  private readName(ofAttribute: boolean): string {
    const { source, at: start } = this;
    let end = start;
    let hasCapitals = false;
    for (; end < source.length; end++) {
      const code = source.charCodeAt(end);
      if (code > 0x5a) continue;
      if (code >= 0x41) hasCapitals = true;
      else if (code === GREATER_THAN || code === SLASH || isSpace(code)) break;
      else if (code === EQUALS && ofAttribute && end > start) break;
    }
    this.at = end;
    const name = source.slice(start, end);
    return hasCapitals ? name.replace(/[A-Z]+/g, (capitals) => capitals.toLowerCase()) : name;
  }

  /** Reads to the end of the tag. Of two attributes with one name, the first counts. */
  private readAttributes(): Attributes {
    const attributes = emptyAttributes();
    this.selfClosing = false;
    for (let count = 0; ; ) {
      const code = this.skipSpace();
      if (code === GREATER_THAN) break;
      if (code === SLASH) {
        this.selfClosing = this.source.charCodeAt(++this.at) === GREATER_THAN;
        continue;
      }
      if (++count > MAX_ATTRIBUTES) giveUp();
      const name = this.readName(true);
      const value = this.skipSpace() === EQUALS ? this.readValue() : '';
      if (count === 1 || attributes[name] === undefined) attributes[name] = value;
    }
    this.at += 1;
    return attributes;
  }

  private readValue(): string {
    const { source } = this;
    this.at += 1;
    const first = this.skipSpace();
    let start = this.at;
    let end = start;
    if (first === DOUBLE_QUOTE || first === SINGLE_QUOTE) {
      end = this.indexOf(first === DOUBLE_QUOTE ? '"' : "'", ++start);
      this.at = end + 1;
    } else {
      while (end < source.length && source.charCodeAt(end) !== GREATER_THAN && !isSpace(source.charCodeAt(end))) end++;
      this.at = end;
    }
    const value = source.slice(start, end);
    return this.hasAmpersand(start, end) ? decodeHTMLAttribute(value) : value;
  }

  /** Reads the content and the end tag of an element such as `script`, in which nothing else is a tag. */
  private readTextContent(tag: Tag, element: Element): void {
    const end = tag.name === 'script' ? scriptEnd(this.source, this.at) : this.findEndTag(tag);
    let text = this.source.slice(this.at, end);
    if (tag.kind === 'escapableText') text = decodeHTML(text);
    if (tag.name === 'textarea') text = dropNewline(text);
    if (text !== '') appendText(element, text);
    this.at = end;
    this.readEndTag();
  }

  private findEndTag({ name }: Tag): number {
    END_TAG.lastIndex = this.at;
    let end: RegExpExecArray;
    do end = END_TAG.exec(this.source) ?? giveUp();
    while (end[1]?.toLowerCase() !== name);
    return end.index;
  }

  private readComment(): void {
    const start = this.at + '<!--'.length;
    if (this.source.startsWith('>', start) || this.source.startsWith('->', start)) {
      this.builder.comment('');
      this.at = this.indexOf('>', start) + 1;
      return;
    }
    COMMENT_END.lastIndex = start;
    const end = COMMENT_END.exec(this.source) ?? giveUp();
    this.builder.comment(this.source.slice(start, end.index));
    this.at = COMMENT_END.lastIndex;
  }

  /** A doctype, or something like `<?xml …>` or `<![endif]>`, which HTML takes for a comment. */
  private readDeclaration(): void {
    const end = this.indexOf('>', this.at);
    const source = this.source.slice(this.at, end + 1);
    if (end === this.source.length || (this.builder.isInForeign && source.startsWith('<![CDATA['))) giveUp();
    if (/^<!doctype/i.test(source)) this.builder.doctype(source);
    else this.builder.comment(source.slice(source.startsWith('<?') ? 1 : 2, -1));
    this.at = end + 1;
  }

  /** Moves to the next character of a tag that is not white space, and returns its code. */
  private skipSpace(): number {
    for (; this.at < this.source.length; this.at++) {
      const code = this.source.charCodeAt(this.at);
      if (!isSpace(code)) return code;
    }
    return giveUp();
  }

  /** Remembers the next `&`, so that the page is searched once and not once for each piece. */
  private hasAmpersand(start: number, end: number): boolean {
    if (this.nextAmpersand < start) this.nextAmpersand = this.indexOf('&', start);
    return this.nextAmpersand < end;
  }

  /** Gives the end of the text where there is no match. */
  private indexOf(character: string, from: number): number {
    const index = this.source.indexOf(character, from);
    return index < 0 ? this.source.length : index;
  }
}
