import type { AnyNode, ChildNode, Element } from 'domhandler';
import { isElement } from '../html/tree.js';

const BLOCKS = new Set(
  `address article aside blockquote body caption center dd details dir div dl dt fieldset figcaption figure footer form
  h1 h2 h3 h4 h5 h6 header hgroup hr html legend li main menu nav ol p pre search section summary table tbody td tfoot
  th thead tr ul`.split(/\s+/),
);

/** Whether a browser sets it on lines of its own. */
export function isBlock({ name }: Element): boolean {
  return BLOCKS.has(name);
}

export function isHeading({ name }: Element): boolean {
  return /^h[1-6]$/.test(name);
}

/** Its children before the first block among them. */
export function firstLineOf({ children }: Element): ChildNode[] {
  const end = children.findIndex((child) => isElement(child) && isBlock(child));
  return end < 0 ? children : children.slice(0, end);
}

export function elementBeside(node: AnyNode, side: 'prev' | 'next'): Element | undefined {
  let other = node[side];
  while (other && !isElement(other)) other = other[side];
  return other ?? undefined;
}
