import type { AnyNode, Element, Text } from 'domhandler';
import { isElement } from '../html/tree.js';
import { isBlock, isHeading } from './blocks.js';
import { isUnshown, type Kind, kindOf } from './clutter.js';

/** Text shorter than this is a label, not a sentence. */
const SENTENCE = 40;

/** A shown element, with measures of its text. Those of a parent leave out what its clutter holds. */
export class Part {
  readonly children: (Part | Text)[] = [];
  readonly kind: Kind | undefined;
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
  #inline = 0;
  #inlineLinked = 0;

  constructor(
    readonly element: Element,
    /** The page's headline and its ancestors, which are no clutter whatever their names. */
    private readonly spine: ReadonlySet<AnyNode> = new Set(),
    readonly parent?: Part,
    isInCode = false,
  ) {
    const { name } = element;
    // A highlighter calls a part of the code "comment" or "meta".
    this.kind = (isInCode && name !== 'button') || this.holdsHeadline ? undefined : kindOf(element);
    const isCode = name === 'pre' || name === 'code';
    for (const child of element.children) {
      if (child.type === 'text') this.#addText(child);
      else if (isElement(child) && !isUnshown(child)) this.#addPart(new Part(child, spine, this, isInCode || isCode));
    }
    if (isCode) this.codes += name === 'pre' ? 3 : 1;
    if (name === 'blockquote') this.quoted = this.length;
    if (name === 'a' && element.attribs.href !== undefined) {
      [this.linked, this.#inlineLinked, this.prose] = [this.length, this.#inline, 0];
      this.links++;
    }
    if (isBlock(element)) this.#closeBlock();
  }

  get parts(): Part[] {
    return this.children.filter((child) => child instanceof Part);
  }

  get holdsHeadline(): boolean {
    return this.spine.has(this.element);
  }

  get linkShare(): number {
    return this.linked / (this.length || 1);
  }

  /** Itself, then its parent, and so on. */
  get lineage(): Part[] {
    const parts: Part[] = [];
    for (let part: Part | undefined = this; part; part = part.parent) parts.push(part);
    return parts;
  }

  #addText(text: Text): void {
    const length = lengthOf(text.data);
    this.children.push(text);
    this.total += length;
    this.length += length;
    this.#inline += length;
  }

  #addPart(part: Part): void {
    this.children.push(part);
    this.total += part.total;
    this.hasBlocks ||= part.hasBlocks || isBlock(part.element);
    if (part.kind) return;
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
    const isData = /^(?:pre|td|th|dt|dd)$/.test(this.element.name);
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
