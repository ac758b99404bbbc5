import { type Document, type Element, Text } from 'domhandler';
import { appendChild } from '../nodes.js';
import { lazyText } from './lazy-nodes.js';
import { scriptEnd } from './script-end.js';
import { endsName, GREATER_THAN, NO_ATTRIBUTES, SLASH, Source } from './source.js';
import { type Tag, tagNamed, tagNumbered, withCharacter } from './tags.js';
import { TreeBuilder } from './tree-builder.js';
import { giveUp, UNSURE } from './unsure.js';

const LESS_THAN = 0x3c;
const EXCLAMATION_MARK = 0x21;
const QUESTION_MARK = 0x3f;

const COMMENT_END = /--!?>/g;
const END_TAG = /<\/([a-z]+)[\t\n\f\r />]/gi;
/** The rest of a tag as nearly everyone writes it. The end of any other is found by reading its attributes. */
const USUAL_ATTRIBUTES =
  /(?:[\t\n\f\r ]+[^\t\n\f\r />=]+(?:="[^"]*"|='[^']*'|=[^\t\n\f\r >"'][^\t\n\f\r >]*)?){0,64}[\t\n\f\r ]*\/?>/y;

const isLetter = (code: number): boolean => (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a;
const opensMarkup = (code: number): boolean =>
  code === SLASH || isLetter(code) || code === EXCLAMATION_MARK || code === QUESTION_MARK;
const dropNewline = (text: string): string => (text.startsWith('\n') ? text.slice(1) : text);

/**
 * Builds the same tree as parse5 for ordinary markup, from text or from UTF-8 without a byte order mark. It only finds
 * where each piece ends, where parse5 copies each character. Gives `undefined` for a page that it is unsure of.
 */
export function parseFast(page: string | Buffer): Document | undefined {
  const source = new Source(page);
  if (source.markup.includes('\0')) return undefined;
  try {
    return new Scanner(source).scan();
  } catch (error) {
    if (error === UNSURE) return undefined;
    throw error;
  }
}

class Scanner {
  private readonly builder: TreeBuilder;
  private readonly markup: string;
  private at = 0;
  /** Where a line break would directly follow `<pre>`, and so not count. */
  private preformattedAt = -1;

  constructor(private readonly source: Source) {
    this.builder = new TreeBuilder(source);
    this.markup = source.markup;
  }

  scan(): Document {
    const { length } = this.markup;
    while (this.at < length) {
      const markupAt = this.findMarkup();
      if (markupAt > this.at) this.readText(markupAt);
      if (markupAt < length) this.readMarkup();
    }
    return this.builder.finish();
  }

  /** Passes over each `<` that is only text, as in `a < b`. Most texts are too short to be worth a call of `indexOf`. */
  private findMarkup(): number {
    const { markup } = this;
    let { at } = this;
    for (const last = markup.length - 1; at < last; at++) {
      if (markup.charCodeAt(at) === LESS_THAN && opensMarkup(markup.charCodeAt(at + 1))) return at;
    }
    return markup.length;
  }

  private readText(end: number): void {
    const text = lazyText(this.source, this.at, end, false);
    if (this.at === this.preformattedAt) text.data = dropNewline(text.data);
    if (this.at !== this.preformattedAt || text.data !== '') this.builder.text(text);
    this.at = end;
  }

  private readMarkup(): void {
    const next = this.markup.charCodeAt(this.at + 1);
    if (isLetter(next)) this.readStartTag();
    else if (next === SLASH) this.builder.endTag(this.readEndTag());
    else if (next === EXCLAMATION_MARK && this.markup.startsWith('--', this.at + 2)) this.readComment();
    else this.readDeclaration();
  }

  private readStartTag(): void {
    const tag = this.readName(this.at + 1);
    const textOnly = this.builder.startTag(tag, this.skipAttributes());
    if (textOnly) this.readTextContent(tag, textOnly);
    else if (tag.kind === 'preformatted') this.preformattedAt = this.at;
  }

  private readEndTag(): Tag {
    if (!isLetter(this.markup.charCodeAt(this.at + 2))) giveUp();
    const tag = this.readName(this.at + 2);
    this.skipAttributes();
    return tag;
  }

  private readName(start: number): Tag {
    const { markup, source } = this;
    for (let at = start, number = 0; number >= 0 && at < markup.length; at++) {
      const code = markup.charCodeAt(at);
      if (endsName(code)) {
        this.at = at;
        return tagNumbered(number) ?? tagNamed(source.nameAt(start, false));
      }
      number = withCharacter(number, code);
    }
    const name = source.nameAt(start, false);
    this.at = source.at;
    return tagNamed(name);
  }

  /** Moves past the end of the tag, and gives where its attributes start. */
  private skipAttributes(): number {
    const { markup, source, at: start } = this;
    if (markup.charCodeAt(start) === GREATER_THAN) {
      this.at += 1;
      return NO_ATTRIBUTES;
    }
    USUAL_ATTRIBUTES.lastIndex = start;
    if (USUAL_ATTRIBUTES.test(markup)) this.at = USUAL_ATTRIBUTES.lastIndex;
    else {
      source.attributesAt(start);
      this.at = source.at;
    }
    return start;
  }

  /** Reads the content and the end tag of an element such as `script`, in which nothing else is a tag. */
  private readTextContent(tag: Tag, element: Element): void {
    const { source, at: start } = this;
    const end = tag.name === 'script' ? scriptEnd(this.markup, start) : this.findEndTag(tag);
    if (tag.name === 'textarea') {
      const text = dropNewline(source.text(start, end));
      if (text !== '') appendChild(element, new Text(text));
    } else if (end > start) appendChild(element, lazyText(source, start, end, tag.kind === 'rawText'));
    this.at = end;
    this.readEndTag();
  }

  private findEndTag({ name }: Tag): number {
    END_TAG.lastIndex = this.at;
    let end: RegExpExecArray;
    do end = END_TAG.exec(this.markup) ?? giveUp();
    while (end[1]?.toLowerCase() !== name);
    return end.index;
  }

  private readComment(): void {
    const start = this.at + '<!--'.length;
    if (this.markup.startsWith('>', start) || this.markup.startsWith('->', start)) {
      this.builder.comment('');
      this.at = this.source.indexOf('>', start) + 1;
      return;
    }
    COMMENT_END.lastIndex = start;
    const end = COMMENT_END.exec(this.markup) ?? giveUp();
    this.at = COMMENT_END.lastIndex;
    this.builder.comment(this.source.plain(start, end.index));
  }

  /** A doctype, or something like `<?xml …>` or `<![endif]>`, which HTML takes for a comment. */
  private readDeclaration(): void {
    const end = this.source.indexOf('>', this.at);
    if (end === this.markup.length) giveUp();
    const written = this.source.plain(this.at, end + 1);
    if (this.builder.isInForeign && written.startsWith('<![CDATA[')) giveUp();
    if (/^<!doctype/i.test(written)) this.builder.doctype(written);
    else this.builder.comment(written.slice(written.startsWith('<?') ? 1 : 2, -1));
    this.at = end + 1;
  }
}
