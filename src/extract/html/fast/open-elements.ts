import { Document, type Element, type ParentNode } from 'domhandler';
import { html } from 'parse5';
import { MAX_DEPTH, MAX_ELEMENTS } from '../limits.js';
import { type Attributes, appendChild, createElement, emptyAttributes } from '../nodes.js';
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
}

const DOCUMENT_TAG = tagNamed('#document');
const HTML_NAMESPACE = html.NS.HTML;

/** The tree so far, and the stack of its open elements. */
export class OpenElements {
  readonly document = new Document([]);
  top: Open = { node: this.document, tag: DOCUMENT_TAG, outer: undefined, depth: 0, paragraph: undefined };
  /** The form whose end tag has not come, even if something else has closed it. */
  form: Element | undefined = undefined;
  private count = 0;

  /** Adds an element that takes no tags inside it. */
  add(tag: Tag, attributes: Attributes, parent: ParentNode = this.top.node): Element {
    return this.attach(createElement(tag.name, HTML_NAMESPACE, attributes), parent);
  }

  attach(element: Element, parent: ParentNode): Element {
    // The full parser is the one judge of the limits.
    if (this.top.depth >= MAX_DEPTH || ++this.count > MAX_ELEMENTS) giveUp();
    appendChild(parent, element);
    return element;
  }

  open(tag: Tag, attributes: Attributes = emptyAttributes()): Element {
    const element = this.add(tag, attributes);
    this.enter(tag, element);
    return element;
  }

  enter(tag: Tag, node: Element): void {
    const outer = this.top;
    const paragraph = tag.boundsScope || tag.kind === 'button' ? undefined : outer.paragraph;
    this.top = { node, tag, outer, depth: outer.depth + 1, paragraph };
    if (tag.kind === 'paragraph') this.top.paragraph = this.top;
  }

  pop(): void {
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

  /**
   * Closes an element, if there is one, and all inside it. A browser would later reopen the formatting elements
   * among those; giving up on them is what spares the fast path the standard's list of active formatting elements.
   */
  close(target: Open | undefined): void {
    if (!target) return;
    for (; this.top !== target; this.pop()) {
      if (this.top.tag.kind === 'formatting') giveUp();
    }
    this.pop();
  }

  /** Closes all inside a part of a table. Formatting ends with its cell, unless an `object` hides the cell's start. */
  returnTo(target: Open): void {
    for (; this.top !== target; this.pop()) {
      if (this.top.tag.kind === 'object') giveUp();
    }
  }
}
