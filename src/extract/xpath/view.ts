import type { AnyNode, Element, ParentNode, Text } from 'domhandler';
import { attributeOf, isElement } from '../html/tree.js';

const NODE_TYPE = { element: 1, attribute: 2, text: 3, comment: 8, document: 9 } as const;
const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';

/** One of our nodes, or an attribute of one, with as much of the DOM as the XPath library reads. */
export class XPathNode {
  parentNode: XPathNode | null = null;
  ownerElement: XPathNode | null = null;
  firstChild: XPathNode | null = null;
  nextSibling: XPathNode | null = null;
  previousSibling: XPathNode | null = null;
  readonly prefix: string | null;
  readonly localName: string;
  #attributes: (XPathNode[] & { item(index: number): XPathNode | undefined }) | undefined;
  #namespace: string | null | undefined;

  constructor(
    readonly view: TreeView,
    /** For an attribute, its element. For a text that is merged from several nodes, the first. */
    readonly source: AnyNode,
    readonly nodeType: number,
    readonly order: number,
    readonly nodeName = '',
    readonly nodeValue: string | null = null,
  ) {
    const colon = nodeName.indexOf(':');
    this.prefix = colon > 0 ? nodeName.slice(0, colon) : null;
    this.localName = nodeName.slice(colon + 1);
  }

  get isAttribute(): boolean {
    return this.nodeType === NODE_TYPE.attribute;
  }

  get ownerDocument(): XPathNode {
    return this.view.root;
  }

  /** A prefix that nothing declares stands for itself, as feeds often leave one undeclared. */
  get namespaceURI(): string | null {
    if (this.#namespace !== undefined) return this.#namespace;
    if (this.prefix === null && (this.isAttribute || !this.view.isXml)) return null;
    const declaration = this.prefix === null ? 'xmlns' : `xmlns:${this.prefix}`;
    let declared: string | undefined;
    for (let node: AnyNode | null = this.source; node && declared === undefined; node = node.parent) {
      if (isElement(node)) declared = attributeOf(node, declaration);
    }
    this.#namespace = declared ?? (this.prefix && this.view.namespaceOf(this.prefix));
    return this.#namespace;
  }

  get attributes(): XPathNode[] | undefined {
    if (this.nodeType !== NODE_TYPE.element) return undefined;
    if (this.#attributes) return this.#attributes;
    const entries = Object.entries((this.source as Element).attribs);
    const list = entries.map(([name, value], index) => {
      // Attributes come after their element and before its first child.
      const order = this.order + (index + 1) / (entries.length + 1);
      const attribute = new XPathNode(this.view, this.source, NODE_TYPE.attribute, order, name, value);
      attribute.ownerElement = this;
      return attribute;
    });
    this.#attributes = Object.assign(list, { item: (index: number) => list[index] });
    return this.#attributes;
  }

  getAttribute(name: string): string | null {
    return attributeOf(this.source as Element, name) ?? null;
  }

  getAttributeNS(_namespace: string | null, name: string): string | null {
    return this.getAttribute(name);
  }

  /** Asked for by `lang()` alone. */
  getAttributeNodeNS(_namespace: string, name: string): { value: string } | null {
    const value = this.getAttribute(`xml:${name}`) ?? this.getAttribute(name);
    return value === null ? null : { value };
  }

  compareDocumentPosition(other: XPathNode): number {
    return other.order < this.order ? 2 : 4;
  }
}

/** A tree as XPath sees it: without doctypes and CDATA markers, and with adjacent text nodes merged. */
export class TreeView {
  readonly root: XPathNode;
  readonly #views = new Map<AnyNode, XPathNode>();
  readonly #namespaces = new Map([['xml', XML_NAMESPACE]]);
  #count = 0;

  constructor(
    top: ParentNode,
    readonly isXml: boolean,
  ) {
    this.root = new XPathNode(this, top, NODE_TYPE.document, this.#count++);
    this.#views.set(top, this.root);
    this.#fill(this.root, isElement(top) ? [top] : top.children);
  }

  /** Of a node, or of that attribute of it. */
  viewOf(node: AnyNode, attribute?: string): XPathNode | undefined {
    const view = this.#views.get(node);
    return attribute === undefined ? view : (view?.attributes?.find(({ nodeName }) => nodeName === attribute) ?? view);
  }

  /** An expression has the prefixes of the document that it is used on. */
  namespaceOf(prefix: string): string {
    return this.#namespaces.get(prefix) ?? prefix;
  }

  #fill(parent: XPathNode, children: AnyNode[]): void {
    let last: XPathNode | null = null;
    let pieces: Text[] = [];
    const append = (view: XPathNode): XPathNode => {
      view.parentNode = parent;
      view.previousSibling = last;
      if (last) last.nextSibling = view;
      else parent.firstChild = view;
      last = view;
      return view;
    };
    const endText = (): void => {
      const text = pieces.map(({ data }) => data).join('');
      if (text) {
        const view = append(new XPathNode(this, pieces[0] as Text, NODE_TYPE.text, this.#count++, '', text));
        for (const piece of pieces) this.#views.set(piece, view);
      }
      pieces = [];
    };
    // CDATA, and the fragment inside a `template`, only wrap their children.
    for (const child of children.flatMap((node) => ('children' in node && !isElement(node) ? node.children : node))) {
      if (child.type === 'text') {
        pieces.push(child);
        continue;
      }
      endText();
      if (child.type === 'comment') {
        this.#views.set(child, append(new XPathNode(this, child, NODE_TYPE.comment, this.#count++, '', child.data)));
      } else if (isElement(child)) {
        const view = append(new XPathNode(this, child, NODE_TYPE.element, this.#count++, child.name));
        this.#views.set(child, view);
        this.#noteNamespaces(child);
        this.#fill(view, child.children);
      }
    }
    endText();
  }

  #noteNamespaces({ attribs }: Element): void {
    for (const name in attribs) {
      if (name.startsWith('xmlns:') && !this.#namespaces.has(name.slice(6))) {
        this.#namespaces.set(name.slice(6), attribs[name] as string);
      }
    }
  }
}
