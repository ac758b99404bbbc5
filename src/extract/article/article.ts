import type { Element, ParentNode } from 'domhandler';
import { appendChild, createElement } from '../html/nodes.js';
import { textOf } from '../html/text.js';
import { findElements, isElement, isHtmlElement } from '../html/tree.js';
import { isPermalink } from './clutter.js';
import { locateContent } from './locate.js';
import { ArticleMetadata } from './metadata.js';
import { OutlineNode } from './outline.js';
import { copyOf, prunedCopy } from './prune.js';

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
    return root && locateContent(new OutlineNode(root, spine));
  });

  constructor(private readonly document: ParentNode) {}

  /** A detached copy of the text, without menus, advertisements, comments, the headline or captions. */
  get body(): Element | undefined {
    return this.#body();
  }

  /** The body with its headline and captions, as a document that stands alone. */
  get illustrated(): Element | undefined {
    return this.#illustrated();
  }

  get title(): string | undefined {
    const headline = this.#headlineCopy();
    return (headline && textOf(headline)) || this.#facts().declaredTitle;
  }

  /** Several are joined by commas. */
  get author(): string | undefined {
    return this.#facts().author;
  }

  /** In ISO 8601. */
  get published(): string | undefined {
    return this.#facts().published;
  }

  #copy(keepsCaptions: boolean): Element | undefined {
    const content = this.#content();
    return content?.total ? prunedCopy(content, { headline: this.#headline(), keepsCaptions }) : undefined;
  }

  #headlineCopy(): Element | undefined {
    const headline = this.#headline();
    return (
      headline &&
      copyOf(
        new OutlineNode(headline),
        ({ element }) => isPermalink(element) || (element.name === 'button' && headline.children.length > 1),
      )
    );
  }

  #withHeadline(body: Element | undefined): Element | undefined {
    const headline = this.#headlineCopy();
    if (!body || !headline) return body;
    const whole = createElement('article', body.namespace ?? '', {});
    appendChild(whole, headline);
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
