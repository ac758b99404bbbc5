// The HTML parser ties a control to the form whose end tag has not come yet. In old markup that form need not be its
// ancestor: it may stand between a table's rows, or a `div` or a cell may have closed it.
import type { AnyNode, Element, ParentNode } from 'domhandler';
import type { Token } from 'parse5';
import { markupOfDocument, parseFully } from './full-parser.js';
import { findElements, isHtmlElement, isInTemplate } from './tree.js';

const CONTROLS = new Set(['input', 'select', 'textarea', 'button']);

const noted = new WeakMap<Element, Element>();

export function isControl({ name }: Element): boolean {
  return CONTROLS.has(name);
}

/** The fast parser calls this for each element that it makes while it has a form. */
export function noteFormPointer(element: Element, form: Element): void {
  if (isControl(element)) noted.set(element, form);
}

/** For each control, the form that the parser had when it made it. */
export function formPointersIn(document: ParentNode): Pick<WeakMap<Element, Element>, 'get'> {
  const markup = markupOfDocument.get(document);
  return markup === undefined ? noted : traced(markup, document);
}

/**
 * parse5 does not show its form, so the page is parsed again with the place of each token that makes a node. What lies
 * between two such tokens is end tags. Places slow the parser, and so only a page whose forms are read pays for them.
 */
function traced(markup: string, document: ParentNode): Map<Element, Element> {
  const tokens: [AnyNode, Token.Location][] = [];
  const copy = parseFully(markup, (node, location) => tokens.push([node, location]));
  const elementsOf = ({ children }: ParentNode): Element[] => findElements(children, () => true);
  const originals = elementsOf(document);
  const originalOf = new Map<AnyNode, Element | undefined>(elementsOf(copy).map((one, at) => [one, originals[at]]));

  const pointers = new Map<Element, Element>();
  let form: Element | undefined;
  let end = 0;
  for (const [node, { startOffset, endOffset }] of tokens) {
    // A template's forms and end tags are its own.
    const endTags = markup.slice(end, startOffset).replace(/^.*<\/template/is, '');
    end = Math.max(end, endOffset);
    if (isInTemplate(node)) continue;
    if (/<\/form[\s/>]/i.test(endTags)) form = undefined;
    const element = originalOf.get(node);
    if (element && isHtmlElement(element, 'form')) form = element;
    else if (element && form && isControl(element)) pointers.set(element, form);
  }
  return pointers;
}
