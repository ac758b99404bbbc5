import type { AnyNode, Element, ParentNode } from 'domhandler';
import { collapse, textOf } from '../html/text.js';
import { isElement } from '../html/tree.js';

const STRUCK = new Set(['del', 's', 'strike']);
const INLINE = new Set('a b bdi bdo data del em font i ins label mark s small span strike strong sub sup u'.split(' '));
const UNSHOWN = new Set(['script', 'style', 'noscript', 'template', 'svg']);

/** Marks element boundaries. NUL is safe for that, since the parser never leaves one in HTML text. */
const EDGE = '\0';

/** Two digits in an element of their own, right after a whole amount. */
const CENTS = /(?<=\d)(?<![.,]\0*\d\d?)[ \0]*\0 ?(?=\d\d(?: ?\0|$| ?\p{Sc})(?![ \0]*%|\0*[.,]\0*\d))/gu;

/** An element's text for `readPrice`: `$49<sup>95</sup>` is `$49.95`, and a struck-out price gives way to another. */
export function priceTextOf(node: AnyNode): string {
  if (!('children' in node) || (isElement(node) && UNSHOWN.has(node.name))) return textOf(node);
  const current = gather(node, ({ name }) => STRUCK.has(name));
  const marked = collapse(/\p{Nd}/u.test(current) ? current : gather(node, () => false));
  const joined = marked
    .replace(/[ \0]{2,}/g, (gap) => (gap.includes(' ') ? ` ${gap.includes(EDGE) ? EDGE : ''}` : EDGE))
    .replace(CENTS, '.')
    .replace(/(?<=\d)(?:\0| \0(?!\d{3}(?!\d)))(?=\d)/g, ' | ');
  return collapse(joined.replaceAll(EDGE, ''));
}

function gather(node: ParentNode, isLeftOut: (element: Element) => boolean): string {
  let text = '';
  for (const child of node.children) {
    if (child.type === 'text') text += child.data;
    else if (child.type === 'cdata') text += gather(child, isLeftOut);
    else if (isElement(child) && !UNSHOWN.has(child.name) && !isLeftOut(child)) {
      const gap = INLINE.has(child.name) ? EDGE : ` ${EDGE}`;
      text += gap + gather(child, isLeftOut) + gap;
    }
  }
  return text;
}
