import { select } from 'cheerio-select';
import { compile } from 'css-select';
import { isTraversal, parse, type Selector } from 'css-what';
import { type AnyNode, Document, Element, type ParentNode } from 'domhandler';
import { findBelow, findElements, isElement } from '../html/tree.js';
import { isPositional } from './positions.js';
import { SIBLING_PSEUDOS } from './sibling-positions.js';

/** Gives what cheerio's `$(scope).find(css)` gives, up to `limit` elements. */
export type Finder = (scope: ParentNode, limit?: number) => Element[];

/** Selectors that cheerio tries on the scope itself as well as below it. */
const STARTS_AT_SCOPE = /^\s*(?:[+~]|:scope\b)/;

/** css-select makes a selector relative only to an element that has a parent. */
const SOME_ELEMENT = new Element('div', {});
SOME_ELEMENT.parent = new Element('div', {});

/** Cheerio compiles a selector again for every scope. Here it is compiled once, and the scope is swapped. */
export function compileSelector(css: string, xmlMode: boolean): Finder {
  const alternatives = parse(css);
  const tokens = alternatives.flat();
  const startsAtScope = STARTS_AT_SCOPE.test(css);

  if (tokens.some(isPositional)) {
    return (scope, limit = Infinity) => {
      const roots = startsAtScope ? [scope] : scope.children.filter(isElement);
      return select(css, roots, { xmlMode, pseudos: SIBLING_PSEUDOS, context: [scope] }).slice(0, limit);
    };
  }

  const context: AnyNode[] = [SOME_ELEMENT];
  // css-select's cache of ancestor results is valid for only one scope, and costs more than it saves.
  const options = { xmlMode, pseudos: SIBLING_PSEUDOS, cacheResults: false };
  const inElement = compile<AnyNode, Element>(css, options, context);
  const inDocument = compile<AnyNode, Element>(css, options, [new Document([])]);
  // Without a bound, `+ dd` would search the whole rest of a long list from each term that has no `dd`.
  const reach = alternatives.some(startsAtSibling) ? siblingReach(tokens) : 0;
  const name = nameRequiredBy(alternatives, xmlMode);

  return (scope, limit = Infinity) => {
    if (!isElement(scope)) return findBelow(scope, name, inDocument, limit);
    context[0] = scope;
    const found = startsAtScope ? findElements([scope], inElement, limit) : findBelow(scope, name, inElement, limit);
    let siblingsLeft = reach;
    for (let next = scope.next; next && siblingsLeft > 0 && found.length < limit; next = next.next) {
      if (!isElement(next)) continue;
      siblingsLeft--;
      for (const element of findElements([next], inElement, limit - found.length)) found.push(element);
    }
    context[0] = SOME_ELEMENT;
    return found;
  };
}

/** Such as `+ dd` and `:scope ~ p`, which match after the scope and not below it. */
function startsAtSibling([first, second]: Selector[]): boolean {
  const combinator = first?.type === 'pseudo' && first.name === 'scope' ? second : first;
  return combinator?.type === 'adjacent' || combinator?.type === 'sibling';
}

/** How many of the scope's following siblings can hold a match. */
function siblingReach(tokens: Selector[]): number {
  if (tokens.some(({ type }) => type === 'sibling')) return Infinity;
  return tokens.filter(({ type }) => type === 'adjacent').length;
}

/** The tag name of every match, if the selector settles it. */
function nameRequiredBy(alternatives: Selector[][], xmlMode: boolean): string | undefined {
  const names = alternatives.map((tokens) => {
    const tag = tokens.slice(tokens.findLastIndex(isTraversal) + 1).find((token) => token.type === 'tag');
    return xmlMode ? tag?.name : tag?.name.toLowerCase();
  });
  return names.every((name) => name === names[0]) ? names[0] : undefined;
}
