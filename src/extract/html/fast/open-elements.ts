import type { Element, ParentNode } from 'domhandler';
import { noteFormPointer } from '../form-pointer.js';
import { MAX_DEPTH, MAX_ELEMENTS } from '../limits.js';
import { appendChild, emptyAttributes } from '../nodes.js';
import { ListedDocument } from '../tree.js';
import { elementIn } from './lazy-nodes.js';
import { type HtmlSource, NO_ATTRIBUTES } from './source.js';
import { type HtmlTag, tagNamed } from './tags.js';
import { giveUp } from './unsure.js';

/** An entry in the stack of open elements. */
export interface OpenElement {
  readonly node: ParentNode;
  readonly tag: HtmlTag;
  readonly outer: OpenElement | undefined;
  readonly depth: number;
  /** The `p` that a new block would close, cached here so that blocks need not search for it. */
  paragraph: OpenElement | undefined;
  /** The interrupted formatting elements outside it. They are not reopened inside a table or a template. */
  readonly waiting: readonly OpenElement[];
}

/** The limit on copied elements and their attributes. Beyond it, the page goes to the full parser. */
const MOST_COPIED = 20_000;

const NONE: readonly OpenElement[] = [];
const DOCUMENT_TAG = tagNamed('#document');

/** The tree so far, and the stack of its open elements. */
export class OpenElements {
  readonly document = new ListedDocument();
  top: OpenElement = {
    node: this.document,
    tag: DOCUMENT_TAG,
    outer: undefined,
    depth: 0,
    paragraph: undefined,
    waiting: NONE,
  };
  /** The form whose end tag has not come yet, even if another tag has closed it. */
  form: Element | undefined = undefined;
  /** Formatting elements that a block's end closed before their own end tag came, the outermost first. */
  private interrupted = NONE;
  private copied = 0;

  constructor(readonly source: HtmlSource) {}

  /** Adds an element that takes no tags inside it. */
  add(tag: HtmlTag, attributesAt: number, parent: ParentNode = this.top.node): Element {
    return this.attach(elementIn(this.source, tag, attributesAt), parent);
  }

  attach(element: Element, parent: ParentNode): Element {
    // Only the full parser reports a page as over the limits.
    if (this.top.depth >= MAX_DEPTH || this.document.elements.push(element) > MAX_ELEMENTS) giveUp();
    appendChild(parent, element);
    if (this.form) noteFormPointer(element, this.form);
    return element;
  }

  open(tag: HtmlTag, attributesAt = NO_ATTRIBUTES): Element {
    const element = this.add(tag, attributesAt);
    this.enter(tag, element);
    return element;
  }

  enter(tag: HtmlTag, node: ParentNode): void {
    const outer = this.top;
    const paragraph = tag.boundsScope || tag.kind === 'button' ? undefined : outer.paragraph;
    this.top = { node, tag, outer, depth: outer.depth + 1, paragraph, waiting: this.interrupted };
    if (this.top.depth > this.document.depth) this.document.depth = this.top.depth;
    if (tag.boundsScope) this.interrupted = NONE;
    if (tag.kind === 'paragraph') this.top.paragraph = this.top;
  }

  pop(): void {
    if (this.top.tag.boundsScope) this.interrupted = this.top.waiting;
    this.top = this.top.outer as OpenElement;
  }

  /** The innermost match, unless an element that `stops` the search comes before it. */
  find(matches: (tag: HtmlTag) => boolean, stops?: (tag: HtmlTag) => boolean): OpenElement | undefined {
    for (let open: OpenElement | undefined = this.top; open; open = open.outer) {
      if (matches(open.tag)) return open;
      if (stops?.(open.tag)) break;
    }
    return undefined;
  }

  /** Closes `target`, if any, and all inside it. Formatting elements among those will be reopened later. */
  close(target: OpenElement | undefined): void {
    if (!target) return;
    for (; this.top !== target; this.pop()) {
      if (this.top.tag.kind === 'formatting') this.interrupted = [this.top, ...this.interrupted];
    }
    this.pop();
  }

  /** Opens a copy of each interrupted element, as a browser does before text and inline elements. */
  resumeFormatting(): void {
    if (this.interrupted.length === 0) return;
    for (const { tag, node } of this.interrupted) {
      const { attribs } = node as Element;
      this.copied += 1 + Object.keys(attribs).length;
      if (this.copied > MOST_COPIED) giveUp();
      this.open(tag).attribs = Object.assign(emptyAttributes(), attribs);
    }
    this.interrupted = NONE;
  }

  /** Ends the innermost interrupted element of this tag, and tells whether there was one. */
  endInterrupted(tag: HtmlTag): boolean {
    if (this.interrupted.length === 0) return false;
    const at = this.interrupted.findLastIndex((open) => open.tag === tag);
    if (at >= 0) this.interrupted = this.interrupted.toSpliced(at, 1);
    return at >= 0;
  }

  /** Closes all inside a table part. Formatting ends with its cell, unless an `object` hides the cell's start. */
  returnTo(target: OpenElement): void {
    for (; this.top !== target; this.pop()) {
      if (this.top.tag.kind === 'object') giveUp();
    }
  }
}
