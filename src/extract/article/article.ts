import type { Element, ParentNode } from 'domhandler';
import { appendChild, createElement } from '../html/nodes.js';
import { textOf } from '../html/text.js';
import { findElements, isElement, isHtmlElement } from '../html/tree.js';
import { isHeading } from './blocks.js';
import { copyOf, copyOfHeadline } from './copy.js';
import { isTypeset, TEX_CLASS } from './formula.js';
import { locateContent } from './locate.js';
import { ArticleMetadata } from './metadata.js';
import { OutlineNode } from './outline.js';
import { prunedCopy } from './prune.js';
import { summaryAbove } from './summary.js';

/** The main content of one page. Each part is worked out when first asked for, and the page's tree is not changed. */
export class Article {
  readonly #facts = once(() => new ArticleMetadata(this.document));
  readonly #headline = once(() => this.#facts().headline);
  readonly #body = once(() => this.#copy(false));
  readonly #illustrated = once(() => this.#withHeadline(this.#copy(true)));
  readonly #content = once(() => {
    const [body] = findElements(this.document.children, (element) => isHtmlElement(element, 'body'), 1);
    const root = body ?? this.document.children.find(isElement);
    const spine = new Set<ParentNode>();
    for (let node: ParentNode | null | undefined = this.#headline(); node; node = node.parent) spine.add(node);
    return root && locateContent(new OutlineNode(root, spine), this.#facts().isArticle);
  });

  constructor(private readonly document: ParentNode) {}

  /** A detached copy of the text, without menus, advertisements, comments, the headline or captions. */
  get body(): Element | undefined {
    return this.#body();
  }

  /** The body with its headline, summary and captions, as a document that stands alone. */
  get illustrated(): Element | undefined {
    return this.#illustrated();
  }

  get title(): string | undefined {
    const headline = this.#headline();
    const heading = headline && findElements([copyOfHeadline(headline)], isHeading, 1)[0];
    return (heading && textOf(heading)) || this.#facts().declaredTitle;
  }

  /** Several are joined by commas. */
  get author(): string | undefined {
    return this.#facts().author;
  }

  /** In ISO 8601. */
  get published(): string | undefined {
    return this.#facts().published;
  }

  #copy(isIllustrated: boolean): Element | undefined {
    const content = this.#content();
    return content?.part.total ? prunedCopy(content, { headline: this.#headline(), isIllustrated }) : undefined;
  }

  /** A headline within the content is already in its place. One outside it is put first, with its summary. */
  #withHeadline(body: Element | undefined): Element | undefined {
    const [content, headline] = [this.#content()?.part, this.#headline()];
    if (!body || !content) return undefined;
    // The copy has none of the page's scripts, so a class has to say that they would typeset its formulas.
    const whole = createElement(
      'article',
      body.namespace ?? '',
      isTypeset(content.element) ? { class: TEX_CLASS } : {},
    );
    if (headline && !content.holdsHeadline) {
      appendChild(whole, copyOfHeadline(headline));
      for (const line of summaryAbove(content))
        appendChild(
          whole,
          copyOf(line, ({ kind }) => kind !== undefined),
        );
    }
    appendChild(whole, body);
    return whole;
  }
}

function once<Value>(compute: () => Value): () => Value {
  let kept: { value: Value } | undefined;
  return () => {
    kept ??= { value: compute() };
    return kept.value;
  };
}
