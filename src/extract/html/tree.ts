import type { AnyNode, Element, ParentNode } from 'domhandler';
import { webUrl } from '../../url.js';

const HTML_NAMESPACE = 'http://www.w3.org/1999/xhtml';

export type ElementTest = (element: Element) => boolean;

export function isElement(node: AnyNode): node is Element {
  return (node as Element).attribs !== undefined;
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
  collect(nodes, test, limit, found);
  return found;
}

function collect(nodes: readonly AnyNode[], test: ElementTest, limit: number, found: Element[]): void {
  for (const node of nodes) {
    const { children } = node as Partial<ParentNode>;
    if (children === undefined) continue;
    if (isElement(node) && test(node)) found.push(node);
    if (found.length < limit && children.length > 0) collect(children, test, limit, found);
    if (found.length >= limit) return;
  }
}

/** What relative URLs resolve against: the first `<base href>`, else the page's own URL. */
export function baseUrlIn(document: ParentNode, url: string): string {
  const [base] = findElements(
    document.children,
    (element) => isHtmlElement(element, 'base') && element.attribs.href !== undefined && !isInTemplate(element),
    1,
  );
  return (base && webUrl(base.attribs.href ?? '', url)?.href) ?? url;
}

function isInTemplate({ parent }: AnyNode): boolean {
  return parent !== null && ((isElement(parent) && parent.name === 'template') || isInTemplate(parent));
}
