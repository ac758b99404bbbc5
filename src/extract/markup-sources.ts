import type { AnyNode, Element, ParentNode } from 'domhandler';
import type { SourceRule } from '../config/job/rules.js';
import type { StepBudget } from './budget.js';
import type { CompiledRules } from './compiled.js';
import { isShown } from './html/text.js';
import { attributeOf, findElements, isElement } from './html/tree.js';
import { attributeMatch, type Match, textMatches } from './match.js';
import { Tables } from './records/table.js';
import type { EndedSelector } from './selectors/css-ending.js';
import { Noscripts } from './selectors/noscript.js';
import { TreeView } from './xpath/view.js';

/** Finds what CSS, XPath or a column names in one page's markup. */
export class MarkupSources {
  readonly tables = new Tables();
  /**
   * XPath's views by root, since an article's body is a separate tree. `open` is for when `noscript` holds elements.
   */
  readonly #views = { closed: new Map<ParentNode, TreeView>(), open: new Map<ParentNode, TreeView>() };

  constructor(
    private readonly document: ParentNode | undefined,
    private readonly isXml: boolean,
    private readonly compiled: CompiledRules,
    private readonly budget: StepBudget | undefined,
  ) {}

  /** May give more than `limit`. */
  find({ css, xpath, column }: SourceRule, within: Match, limit: number): Match[] {
    const scope = within.node ?? within.owner;
    if (!scope) return [];
    const selector = css ?? xpath;
    if (css === undefined) this.budget?.spendAll();
    if (selector === undefined) return this.tables.cellsOf(scope, column ?? 1).map((node) => ({ node }));
    const search = (state: 'open' | 'closed'): Match[] =>
      css === undefined ? this.#evaluate(selector, scope, within, state) : this.#select(css, scope, limit);
    if (this.isXml || !this.document || !Noscripts.areWanted(this.document, selector, scope)) return search('closed');
    this.budget?.spendAll();
    return Noscripts.of(this.document).whileOpen(() => search('open'));
  }

  #select(written: string, scope: ParentNode, limit: number): Match[] {
    const { css, ending } = this.compiled.ending(written) ?? { css: written };
    if (!ending) return this.#elements(css, scope, limit).map((node) => ({ node }));
    const holders = css ? this.#elements(css, scope, Infinity) : [scope];
    this.budget?.spendOnMatches(holders.length);
    return ending.attribute === undefined ? textsIn(holders, ending) : attributesIn(holders, ending.attribute, ending);
  }

  #elements(css: string, scope: ParentNode, limit: number): Element[] {
    this.budget?.spendOnSelector(this.compiled.selectorLoops(css));
    return (this.isXml ? this.compiled.xmlSelector(css) : this.compiled.htmlSelector(css))(scope, limit);
  }

  #evaluate(xpath: string, scope: ParentNode, within: Match, state: 'open' | 'closed'): Match[] {
    let top = scope;
    while (top.parent) top = top.parent;
    const view = this.#views[state].get(top) ?? new TreeView(top, this.isXml && top === this.document);
    this.#views[state].set(top, view);
    return this.compiled.xpath(xpath)(view, scope, within.node ? undefined : within);
  }
}

type Ending = NonNullable<EndedSelector['ending']>;

function textsIn(holders: ParentNode[], { isDeep }: Ending): Match[] {
  const piecesIn = (node: AnyNode): AnyNode[] => {
    if (node.type === 'text') return [node];
    if (!('children' in node) || (isElement(node) && !(isDeep && isShown(node)))) return [];
    return node.children.flatMap(piecesIn);
  };
  const pieces = new Set(holders.flatMap(({ children }) => children.flatMap(piecesIn)));
  return [...pieces].flatMap((piece) =>
    piece.type === 'text' && piece.parent ? textMatches(piece.data, piece.parent, { piece }) : [],
  );
}

function attributesIn(holders: ParentNode[], name: string, { isDeep }: Ending): Match[] {
  const elements = isDeep ? new Set(findElements(holders, () => true)) : holders.filter(isElement);
  return [...elements].flatMap((element) => {
    const value = attributeOf(element, name);
    return value === undefined ? [] : [attributeMatch(element, name, value)];
  });
}
