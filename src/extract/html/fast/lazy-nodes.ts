// Nodes like domhandler's, which decode their attributes and text only on first use. Rules read few of them.
import { type ChildNode, Element, type ParentNode, Text } from 'domhandler';
import { html } from 'parse5';
import { type Attributes, createElement } from '../nodes.js';
import type { HtmlSource } from './source.js';
import type { HtmlTag } from './tags.js';

class LazyElement {
  parent: ParentNode | null = null;
  prev: ChildNode | null = null;
  next: ChildNode | null = null;
  children: ChildNode[] = [];
  namespace: string = html.NS.HTML;
  name: string;
  type: string;
  #attributes: Attributes | undefined;
  readonly #source: HtmlSource;
  readonly #attributesAt: number;

  constructor({ name, nodeType }: HtmlTag, source: HtmlSource, attributesAt: number) {
    this.name = name;
    this.type = nodeType;
    this.#source = source;
    this.#attributesAt = attributesAt;
  }

  get attribs(): Attributes {
    this.#attributes ??= this.#source.attributesAt(this.#attributesAt);
    return this.#attributes;
  }

  set attribs(attributes: Attributes) {
    this.#attributes = attributes;
  }
}

class LazyText {
  parent: ParentNode | null = null;
  prev: ChildNode | null = null;
  next: ChildNode | null = null;
  type = 'text';
  #data: string | undefined;
  readonly #source: HtmlSource;
  readonly #start: number;
  readonly #end: number;
  readonly #isRaw: boolean;

  constructor(source: HtmlSource, start: number, end: number, isRaw: boolean) {
    this.#source = source;
    this.#start = start;
    this.#end = end;
    this.#isRaw = isRaw;
  }

  get data(): string {
    this.#data ??= this.#isRaw ? this.#source.plain(this.#start, this.#end) : this.#source.text(this.#start, this.#end);
    return this.#data;
  }

  set data(data: string) {
    this.#data = data;
  }
}

// Not `extends`: the library's constructors would set `attribs` and `data`, and three of them would run for each node.
const NO_POSITION = { startIndex: null, endIndex: null };
Object.assign(Object.setPrototypeOf(LazyElement.prototype, Element.prototype), NO_POSITION);
Object.assign(Object.setPrototypeOf(LazyText.prototype, Text.prototype), NO_POSITION);

export function elementIn(source: HtmlSource, tag: HtmlTag, attributesAt: number): Element {
  if (!source.isLazy) return createElement(tag.name, html.NS.HTML, source.attributesAt(attributesAt));
  return new LazyElement(tag, source, attributesAt) as unknown as Element;
}

/** In raw text, such as a script's, a character reference is not one. */
export function textIn(source: HtmlSource, start: number, end: number, isRaw: boolean): Text {
  if (!source.isLazy) return new Text(isRaw ? source.plain(start, end) : source.text(start, end));
  return new LazyText(source, start, end, isRaw) as unknown as Text;
}
