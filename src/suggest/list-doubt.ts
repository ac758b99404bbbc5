// Says why a list that was proposed with no example may not be what its page is about.
import type { Element, ParentNode } from 'domhandler';
import { textOf } from '../extract/html/text.js';
import { findElements, isElement } from '../extract/html/tree.js';
import { isInBoilerplate } from './links.js';
import { wordsOf } from './names.js';
import type { ReadContext, Sample } from './sample.js';
import { ancestorsOf } from './selectors.js';

export const lengthOf = (nodes: ParentNode[]): number => nodes.reduce((sum, node) => sum + textOf(node).length, 0);

export function doubtAboutList(items: ReadContext[], page: Sample): string | undefined {
  const nodes = items.flatMap(({ scope }) => scope.node ?? []);
  const root = page.scope.node as ParentNode;
  const isMenu = (element: Element): boolean => isInBoilerplate(element) && !isInBoilerplate(element.parent as Element);
  const share =
    lengthOf(nodes) /
    (lengthOf([root]) - lengthOf(findElements(root.children, (it) => isElement(it.parent ?? it) && isMenu(it))));
  if (share < 0.3) return `its items hold only ${Math.round(100 * share)}% of the page's text`;
  const names = nodes
    .slice(0, 1)
    .flatMap((node) => ancestorsOf(node).slice(0, -2))
    .map(({ attribs }) => `${attribs.id} ${attribs.class}`);
  const [aside] =
    /\b(?:comments|reviews|related|recommendations|carousel)\b/.exec(names.flatMap(wordsOf).join(' ')) ?? [];
  if (aside) return `it stands in a part of the page that is named "${aside}"`;
  if (hasOwnPrice(root, new Set(nodes))) return "the page shows a price outside it, as one product's page does";
  const isFrame = (node: ParentNode): boolean =>
    (node.parent as Element).name === 'body' || findElements(node.children, ({ name }) => name === 'h1', 1).length > 0;
  return nodes.length < 6 && (nodes.some(isFrame) || lengthOf(nodes) > 1000 * nodes.length)
    ? 'its items look like the parts of one page'
    : undefined;
}

/** A price in a link, a filter or a basket is not the page's own. */
function hasOwnPrice(root: ParentNode, items: Set<ParentNode>): boolean {
  const isOther = (at: Element): boolean =>
    items.has(at) || /^(?:a|label)$/.test(at.name) || /filter|facet|basket|mini-?cart/i.test(`${at.attribs.class}`);
  return findElements(root.children, ({ attribs }) => /price/i.test(`${attribs.class} ${attribs.id}`)).some(
    (it) =>
      /^\D{0,20}[1-9][\d.,]*\D{0,20}$/.test(textOf(it)) &&
      !isInBoilerplate(it) &&
      ![it, ...ancestorsOf(it)].some(isOther),
  );
}
