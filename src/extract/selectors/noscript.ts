import type { AnyNode, ChildNode, Element, ParentNode } from 'domhandler';
import { parseHtml } from '../html/parse.js';
import { rawTextOf } from '../html/text.js';
import { findElements, isElement, isHtmlElement, unlisted } from '../html/tree.js';

export function isNoscript(node: AnyNode): node is Element {
  return isElement(node) && isHtmlElement(node, 'noscript');
}

/** The element that holds what a piece of HTML parses to. */
export function parseFragment(html: string): Element {
  return findElements(parseHtml(`<body>${html}`).children, ({ name }) => name === 'body', 1)[0] as Element;
}

/**
 * In our tree, as in a browser, a `noscript` holds text. This swaps in its parsed elements while a selector that asks
 * for them runs. Nothing else sees them, or every lazy image would be found twice.
 */
export class Noscripts {
  static readonly #byDocument = new WeakMap<ParentNode, Noscripts>();
  #isOpen = false;

  static areWanted(document: ParentNode, selector: string, scope: ParentNode): boolean {
    return (
      /noscript/i.test(selector) || isNoscript(scope) || (Noscripts.#byDocument.has(document) && isInNoscript(scope))
    );
  }

  static of(document: ParentNode): Noscripts {
    return Noscripts.#byDocument.getOrInsertComputed(document, () => new Noscripts(document));
  }

  private constructor(document: ParentNode) {
    for (const element of findElements(unlisted(document).children, isNoscript)) this.#prepare(element);
  }

  whileOpen<Result>(work: () => Result): Result {
    this.#isOpen = true;
    try {
      return work();
    } finally {
      this.#isOpen = false;
    }
  }

  #prepare(element: Element): void {
    const asText = element.children;
    const html = rawTextOf(element);
    let asElements: ChildNode[] | undefined;
    Object.defineProperty(element, 'children', {
      get: () => {
        if (!this.#isOpen) return asText;
        asElements ??= parseFragment(html).children.map((child) => Object.assign(child, { parent: element }));
        return asElements;
      },
    });
  }
}

function isInNoscript({ parent }: AnyNode): boolean {
  return parent !== null && (isNoscript(parent) || isInNoscript(parent));
}
