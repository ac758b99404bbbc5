import { type AnyNode, Document, type Element, type ParentNode } from 'domhandler';
import { webUrl } from '../../url.js';

const HTML_NAMESPACE = 'http://www.w3.org/1999/xhtml';

export type ElementTest = (element: Element) => boolean;

/** A document whose parser has listed its elements, so that a search of all of it need not walk the tree. */
export class ListedDocument extends Document {
  /** In document order, as they were parsed. */
  readonly elements: Element[] = [];
  depth = 0;
  /** The length in bytes of the longest start tag of an element that can have children. */
  longestTag = 0;
  /** False once the tree may have changed. */
  isListed = true;

  constructor() {
    super([]);
  }
}

export function isElement(node: AnyNode): node is Element {
  const { type } = node;
  return type === 'tag' || type === 'script' || type === 'style';
}

/** Tells HTML's `title` and `base` from elements of those names in SVG. */
export function isHtmlElement(element: Element, name: string): boolean {
  return element.name === name && element.namespace === HTML_NAMESPACE;
}

/** An attribute that the element itself has. The attributes of an XML element inherit from `Object`. */
export function attributeOf(element: Element, name: string): string | undefined {
  const value: unknown = element.attribs[name] ?? element.attribs[name.toLowerCase()];
  return typeof value === 'string' ? value : undefined;
}

/** The elements among `nodes` and below them that pass the test, in document order. */
export function findElements(nodes: readonly AnyNode[], test: ElementTest, limit = Infinity): Element[] {
  const found: Element[] = [];
  collect(nodes, undefined, test, limit, found);
  return found;
}

/** As `findElements` below `scope`, and quicker where all that pass have one `name`. */
export function findBelow(scope: ParentNode, name: string | undefined, test: ElementTest, limit = Infinity): Element[] {
  const found: Element[] = [];
  if (!(scope instanceof ListedDocument && scope.isListed)) collect(scope.children, name, test, limit, found);
  else {
    for (const element of scope.elements) {
      if ((name === undefined || element.name === name) && test(element) && found.push(element) >= limit) break;
    }
  }
  return found;
}

function collect(
  nodes: readonly AnyNode[],
  name: string | undefined,
  test: ElementTest,
  limit: number,
  found: Element[],
): void {
  for (const node of nodes) {
    const { children } = node as Partial<ParentNode>;
    if (children === undefined) continue;
    if ((name === undefined ? isElement(node) : (node as Element).name === name) && test(node as Element))
      found.push(node as Element);
    if (found.length < limit && children.length > 0) collect(children, name, test, limit, found);
    if (found.length >= limit) return;
  }
}

/** What relative URLs resolve against: the first `<base href>`, else the page's own URL. */
export function baseUrlIn(document: ParentNode, url: string): string {
  const [base] = findBelow(
    document,
    'base',
    (element) => isHtmlElement(element, 'base') && element.attribs.href !== undefined && !isInTemplate(element),
    1,
  );
  return (base && webUrl(base.attribs.href ?? '', url)?.href) ?? url;
}

export function isInTemplate({ parent }: AnyNode): boolean {
  return parent !== null && ((isElement(parent) && parent.name === 'template') || isInTemplate(parent));
}

/** Stops using a document's list of elements, because its tree is about to change. */
export function unlisted(document: ParentNode): ParentNode {
  if (document instanceof ListedDocument) document.isListed = false;
  return document;
}
