import type { Element, ParentNode } from 'domhandler';
import { MAX_DEPTH, MAX_ELEMENTS } from '../limits.js';
import { appendChild, emptyAttributes } from '../nodes.js';
import { ListedDocument } from '../tree.js';
import { elementIn } from './lazy-nodes.js';
import { NO_ATTRIBUTES, type Source } from './source.js';
import { type Tag, tagNamed } from './tags.js';
import { giveUp } from './unsure.js';

/** An entry in the stack of open elements. */
export interface Open {
  readonly node: ParentNode;
  readonly tag: Tag;
  readonly outer: Open | undefined;
  readonly depth: number;
  /** The `p` that a new block would close, kept here to spare every block a search. */
  paragraph: Open | undefined;
  /** The formatting that was interrupted outside it. None reaches into a table or a template. */
  readonly waiting: readonly Open[];
}

/** Copies of elements and their attributes. Beyond this, the full parser judges whether a page asks too much. */
const MOST_COPIED = 20_000;

const NONE: readonly Open[] = [];
const DOCUMENT_TAG = tagNamed('#document');

/** The tree so far, and the stack of its open elements. */
export class OpenElements {
  readonly document = new ListedDocument();
  top: Open = {
    node: this.document,
    tag: DOCUMENT_TAG,
    outer: undefined,
    depth: 0,
    paragraph: undefined,
    waiting: NONE,
  };
  /** The form whose end tag has not come, even if something else has closed it. */
  form: Element | undefined = undefined;
  /** Formatting elements that a block's end closed before their own end tag came, the outermost first. */
  private interrupted = NONE;
  private copied = 0;

  constructor(readonly source: Source) {}

  /** Adds an element that takes no tags inside it. */
  add(tag: Tag, attributesAt: number, parent: ParentNode = this.top.node): Element {
    return this.attach(elementIn(this.source, tag, attributesAt), parent);
  }

  attach(element: Element, parent: ParentNode): Element {
    // The full parser is the one judge of the limits.
    if (this.top.depth >= MAX_DEPTH || this.document.elements.push(element) > MAX_ELEMENTS) giveUp();
    appendChild(parent, element);
    return element;
  }

  open(tag: Tag, attributesAt = NO_ATTRIBUTES): Element {
    const element = this.add(tag, attributesAt);
    this.enter(tag, element);
    return element;
  }

  enter(tag: Tag, node: ParentNode): void {
    const outer = this.top;
    const paragraph = tag.boundsScope || tag.kind === 'button' ? undefined : outer.paragraph;
    this.top = { node, tag, outer, depth: outer.depth + 1, paragraph, waiting: this.interrupted };
    if (this.top.depth > this.document.depth) this.document.depth = this.top.depth;
    if (tag.boundsScope) this.interrupted = NONE;
    if (tag.kind === 'paragraph') this.top.paragraph = this.top;
  }

  pop(): void {
    if (this.top.tag.boundsScope) this.interrupted = this.top.waiting;
    this.top = this.top.outer as Open;
  }

  /** The innermost match, unless an element that `stops` the search comes before it. */
  find(matches: (tag: Tag) => boolean, stops?: (tag: Tag) => boolean): Open | undefined {
    for (let open: Open | undefined = this.top; open; open = open.outer) {
      if (matches(open.tag)) return open;
      if (stops?.(open.tag)) break;
    }
    return undefined;
  }

  /** Closes an element, if there is one, and all inside it. The formatting among those is only interrupted. */
  close(target: Open | undefined): void {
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
  endInterrupted(tag: Tag): boolean {
    if (this.interrupted.length === 0) return false;
    const at = this.interrupted.findLastIndex((open) => open.tag === tag);
    if (at >= 0) this.interrupted = this.interrupted.toSpliced(at, 1);
    return at >= 0;
  }

  /** Closes all inside a part of a table. Formatting ends with its cell, unless an `object` hides the cell's start. */
  returnTo(target: Open): void {
    for (; this.top !== target; this.pop()) {
      if (this.top.tag.kind === 'object') giveUp();
    }
  }
}
