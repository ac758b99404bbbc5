import { type AnyNode, type Element, Text } from 'domhandler';
import { isElement } from '../html/tree.js';
import { isBlock, isHeading } from './blocks.js';
import { type ClutterKind, kindOf } from './clutter.js';
import { isCodeBlock } from './code.js';
import { formulaOf, isFormula } from './formula.js';
import { isInvisible } from './visibility.js';

/** Text shorter than this is a label, not a sentence. */
const SENTENCE = 40;

/** A visible element, with measures of its text. Apart from `total`, they leave out any clutter inside it. */
export class OutlineNode {
  readonly children: (OutlineNode | Text)[] = [];
  /** The children that are elements. */
  readonly parts: OutlineNode[] = [];
  readonly kind: ClutterKind | undefined;
  readonly isCodeBlock: boolean;
  /** The length of all its text, clutter included. */
  total = 0;
  length = 0;
  linked = 0;
  quoted = 0;
  links = 0;
  codes = 0;
  /** The unlinked text of sentences, code and cells. */
  prose = 0;
  /** The share of `prose` that stands in this block itself, and not in one inside it. */
  ownProse = 0;
  hasBlocks = false;
  /** Whether one of its own parts is a paragraph of prose, whatever its tag. */
  hasParagraphs = false;
  #inline = 0;
  #inlineLinked = 0;

  constructor(
    readonly element: Element,
    /** The page's headline and its ancestors, which never count as clutter. */
    private readonly headlinePath: ReadonlySet<AnyNode> = new Set(),
    readonly parent?: OutlineNode,
    isInCode = false,
  ) {
    const { name } = element;
    // Inside code, classes such as "comment" and "meta" come from a syntax highlighter and do not mark clutter.
    this.kind = (isInCode && name !== 'button') || this.holdsHeadline ? undefined : kindOf(element);
    this.isCodeBlock = !isInCode && isCodeBlock(element);
    const isCode = this.isCodeBlock || name === 'code';
    if (isFormula(element)) this.#addText(new Text(formulaOf(element).tex));
    for (const child of isFormula(element) ? [] : element.children) {
      if (child.type === 'text') this.#addText(child);
      else if (isElement(child) && !isInvisible(child))
        this.#addPart(new OutlineNode(child, headlinePath, this, isInCode || isCode));
    }
    if (isCode) this.codes += this.isCodeBlock ? 3 : 1;
    if (name === 'blockquote') this.quoted = this.length;
    if (name === 'a' && element.attribs.href !== undefined) {
      [this.linked, this.#inlineLinked, this.prose] = [this.length, this.#inline, 0];
      this.links++;
    }
    if (this.isCodeBlock || (isBlock(element) && !isInCode)) this.#closeBlock();
  }

  get holdsHeadline(): boolean {
    return this.headlinePath.has(this.element);
  }

  get isHeadline(): boolean {
    return this.holdsHeadline && !this.element.children.some((child) => this.headlinePath.has(child));
  }

  get linkShare(): number {
    return this.linked / (this.length || 1);
  }

  /** Itself, then its parent, and so on. */
  get lineage(): OutlineNode[] {
    const parts: OutlineNode[] = [];
    for (let part: OutlineNode | undefined = this; part; part = part.parent) parts.push(part);
    return parts;
  }

  /** The outermost parts within it that pass the test, in document order. */
  find(test: (part: OutlineNode) => boolean, found: OutlineNode[] = []): OutlineNode[] {
    for (const part of this.parts) {
      if (test(part)) found.push(part);
      else part.find(test, found);
    }
    return found;
  }

  #addText(text: Text): void {
    const length = lengthOf(text.data);
    this.children.push(text);
    this.total += length;
    this.length += length;
    this.#inline += length;
  }

  #addPart(part: OutlineNode): void {
    this.children.push(part);
    this.parts.push(part);
    this.total += part.total;
    this.hasBlocks ||= part.hasBlocks || isBlock(part.element);
    if (part.kind) return;
    this.hasParagraphs ||= !part.hasBlocks && part.ownProse > 0;
    this.length += part.length;
    this.linked += part.linked;
    this.quoted += part.quoted;
    this.links += part.links;
    this.codes += part.codes;
    this.prose += part.prose;
    this.#inline += part.#inline;
    this.#inlineLinked += part.#inlineLinked;
  }

  #closeBlock(): void {
    const unlinked = this.#inline - this.#inlineLinked;
    const isData = this.isCodeBlock || /^(?:td|th|dt|dd)$/.test(this.element.name);
    const isSentence = unlinked >= SENTENCE && unlinked > this.#inline / 3 && !isHeading(this.element);
    this.ownProse = isData || isSentence ? unlinked : 0;
    this.prose += this.ownProse;
    this.#inline = this.#inlineLinked = 0;
  }
}

/** Counts what is not white space. An East Asian character says about as much as three letters. */
function lengthOf(text: string): number {
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > 32 && code !== 0xa0) length += code > 0x3000 && code < 0xd800 ? 3 : 1;
  }
  return length;
}
