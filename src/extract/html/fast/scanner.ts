import { type Document, type Element, Text } from 'domhandler';
import { appendChild } from '../nodes.js';
import {
  byteAt,
  EXCLAMATION_MARK,
  endsName,
  GREATER_THAN,
  HYPHEN,
  hasWord,
  isLetter,
  LESS_THAN,
  SLASH,
} from './bytes.js';
import { textIn } from './lazy-nodes.js';
import { rawTextEnd } from './raw-text.js';
import { HtmlSource, lowerCase, NO_ATTRIBUTES } from './source.js';
import { type HtmlTag, tagNamed, tagSpelled } from './tags.js';
import { TreeBuilder } from './tree-builder.js';
import { giveUp, UNSURE } from './unsure.js';

const QUESTION_MARK = 0x3f;

const opensMarkup = (code: number): boolean =>
  code === SLASH || isLetter(code) || code === EXCLAMATION_MARK || code === QUESTION_MARK;
const dropNewline = (text: string): string => (text.startsWith('\n') ? text.slice(1) : text);

/**
 * Builds the same tree as parse5 for ordinary markup in UTF-8 without a byte order mark. It only finds where each token
 * ends, whereas parse5 copies each character. Gives `undefined` for a page that it cannot be sure of.
 */
export function parseFast(page: Buffer | string): Document | undefined {
  const source = new HtmlSource(page);
  if (source.bytes.includes(0)) return undefined;
  try {
    return new Scanner(source).scan();
  } catch (error) {
    if (error === UNSURE) return undefined;
    throw error;
  }
}

class Scanner {
  private readonly builder: TreeBuilder;
  private readonly bytes: Buffer;
  private at = 0;
  private longestTag = 0;

  constructor(private readonly source: HtmlSource) {
    this.builder = new TreeBuilder(source);
    this.bytes = source.bytes;
  }

  scan(): Document {
    const { length } = this.bytes;
    while (this.at < length) {
      const markupAt = this.findMarkup();
      if (markupAt > this.at) this.builder.text(this.at, markupAt);
      this.at = markupAt;
      if (markupAt < length) this.readMarkup();
    }
    return Object.assign(this.builder.finish(), { longestTag: this.longestTag });
  }

  /** Passes over each `<` that is only text, as in `a < b`. */
  private findMarkup(): number {
    const { bytes } = this;
    for (let at = this.at, last = bytes.length - 1; at < last; at++) {
      if (bytes[at] === LESS_THAN && opensMarkup(bytes[at + 1] as number)) return at;
    }
    return bytes.length;
  }

  private readMarkup(): void {
    const next = byteAt(this.bytes, this.at + 1);
    if (isLetter(next)) this.readStartTag();
    else if (next === SLASH) this.builder.endTag(this.readEndTag());
    else if (hasWord(this.bytes, this.at, '<!--')) this.readComment();
    else this.readDeclaration();
  }

  private readStartTag(): void {
    const start = this.at;
    const tag = this.readName(start + 1);
    const textOnly = this.builder.startTag(tag, this.passAttributes());
    if (this.at - start > this.longestTag && tag.kind !== 'void') this.longestTag = this.at - start;
    if (textOnly) this.readTextContent(tag, textOnly);
    else if (tag.kind === 'preformatted') this.passLineBreak();
  }

  private readEndTag(): HtmlTag {
    if (!isLetter(byteAt(this.bytes, this.at + 2))) giveUp();
    const tag = this.readName(this.at + 2);
    this.passAttributes();
    return tag;
  }

  private readName(start: number): HtmlTag {
    const { bytes } = this;
    let end = start + 1;
    while (end < bytes.length && !endsName(bytes[end] as number)) end++;
    this.at = end;
    return tagSpelled(bytes, start, end) ?? tagNamed(lowerCase(this.source.plain(start, end)));
  }

  /** Moves past the end of the tag, and gives where its attributes start. */
  private passAttributes(): number {
    const start = this.at;
    const isBare = byteAt(this.bytes, start) === GREATER_THAN;
    this.at = isBare ? start + 1 : this.source.passAttributes(start);
    return isBare ? NO_ATTRIBUTES : start;
  }

  /** Skips a line break directly after `<pre>`, which HTML ignores however it is written. */
  private passLineBreak(): void {
    const [lineBreak = ''] =
      /^(?:\r\n?|\n|&#0*10(?:;|(?!\d))|&#[xX]0*[aA](?:;|(?![\da-fA-F]))|&NewLine;)/.exec(
        this.bytes.toString('latin1', this.at, this.findMarkup()),
      ) ?? [];
    this.at += lineBreak.length;
  }

  /** Reads the content and the end tag of an element such as `script`, in which nothing else is a tag. */
  private readTextContent(tag: HtmlTag, element: Element): void {
    const { source, at: start } = this;
    const end = rawTextEnd(this.bytes, start, tag.name);
    if (tag.name === 'textarea') {
      const text = dropNewline(source.text(start, end));
      if (text !== '') appendChild(element, new Text(text));
    } else if (end > start) appendChild(element, textIn(source, start, end, tag.kind === 'rawText'));
    this.at = end;
    this.readEndTag();
  }

  /** It ends at `-->` or `--!>`. The first may share its hyphens with the opening, as in `<!-->`. */
  private readComment(): void {
    const { bytes } = this;
    const start = this.at + '<!--'.length;
    for (let at = start; at < bytes.length; at++) {
      if (bytes[at] !== GREATER_THAN) continue;
      const end = bytes[at - 1] === EXCLAMATION_MARK && at - 3 >= start ? at - 3 : at - 2;
      if (bytes[end] !== HYPHEN || bytes[end + 1] !== HYPHEN) continue;
      this.builder.comment(start, Math.max(start, end));
      this.at = at + 1;
      return;
    }
    giveUp();
  }

  /** A doctype, or something like `<?xml …>` or `<![endif]>`, which HTML takes for a comment. */
  private readDeclaration(): void {
    const { bytes, at } = this;
    const end = bytes.indexOf(GREATER_THAN, at);
    if (end < 0 || (this.builder.isInForeign && hasWord(bytes, at, '<![cdata['))) giveUp();
    if (hasWord(bytes, at, '<!doctype')) this.builder.doctype(this.source.plain(at, end + 1));
    else this.builder.comment(at + (bytes[at + 1] === QUESTION_MARK ? 1 : 2), end);
    this.at = end + 1;
  }
}
