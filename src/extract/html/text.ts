import type { AnyNode, Element, ParentNode } from 'domhandler';
import { isElement } from './tree.js';

/** Elements that a browser sets apart from the text around them. */
const SEPARATE = new Set(
  `address article aside blockquote body br button caption center dd details dialog dir div dl dt fieldset figcaption
  figure footer form h1 h2 h3 h4 h5 h6 head header hgroup hr legend li main menu nav ol optgroup option p pre search
  section select summary table tbody td textarea tfoot th thead title tr ul`.split(/\s+/),
);

/** Elements that hold code or markup in place of text. */
const INVISIBLE = new Set(['script', 'style', 'noscript', 'template', 'iframe', 'noembed', 'noframes']);

const KEEP_LINES = new Set(['pre', 'textarea', 'script']);

const SVG_NAMESPACE = 'http://www.w3.org/2000/svg';

/** Marks element boundaries. NUL is safe for that, since the parser never leaves one in HTML text. */
const EDGE = '\0';

/** Soft hyphens and zero-width spaces only say where a line may break. Joiners change the word, and stay. */
export function withoutBreakHints(text: string): string {
  return text.replace(/[\u00ad\u200b]/g, '');
}

export function collapse(text: string): string {
  if (!/\s\s|[^\S ]|[\u00ad\u200b]/.test(text)) return text.trim();
  return withoutBreakHints(text)
    .replace(/\s{2,}|[^\S ]/g, ' ')
    .trim();
}

/** The words that a reader sees in a node, with white space collapsed. */
export function textOf(node: AnyNode): string {
  return collapse(gather(node, ''));
}

/** As `textOf`, but a block, a `br` or a line of a `pre` starts a new line. */
export function linesOf(node: AnyNode): string {
  return gatherLines(node, false).split('\n').map(collapse).filter(Boolean).join('\n');
}

function gatherLines(node: AnyNode, isInPre: boolean): string {
  if (node.type === 'text') return isInPre ? node.data : node.data.replaceAll('\n', ' ');
  const keepsLines = isInPre || (isElement(node) && (node.namespace === undefined || KEEP_LINES.has(node.name)));
  const parts = ((node as Partial<ParentNode>).children ?? []).map((child) => {
    if (!isElement(child)) return gatherLines(child, keepsLines);
    const gap = child.name === 'td' || child.name === 'th' ? ' ' : SEPARATE.has(child.name) ? '\n' : '';
    return isShown(child) ? gap + gatherLines(child, keepsLines) + gap : '';
  });
  return parts.join('');
}

/** The text with its white space as written, for code and data. */
export function rawTextOf(node: AnyNode): string {
  return gather(node, '');
}

/** As `textOf`, but digits of different elements stay apart, so that `19<sup>99</sup>` is not taken for 1999. */
export function figuresOf(node: AnyNode): string {
  const marked = withoutBreakHints(gather(node, EDGE)).replace(/(?<=\d)[\s\0]+(?=\d)/g, (gap) =>
    gap.includes(EDGE) ? ' | ' : gap,
  );
  return collapse(marked.replaceAll(EDGE, ''));
}

function gather(node: AnyNode, edge: string): string {
  if (node.type === 'text') return node.data;
  let text = '';
  for (const child of (node as Partial<ParentNode>).children ?? []) {
    if (!isElement(child)) {
      text += gather(child, edge);
    } else if (isShown(child)) {
      const gap = SEPARATE.has(child.name) ? `${edge} ` : edge;
      text += gap + gather(child, edge) + gap;
    }
  }
  return text;
}

export function isShown({ name, namespace }: Element): boolean {
  const isXml = namespace === undefined;
  const isIconLabel = namespace === SVG_NAMESPACE && (name === 'title' || name === 'desc');
  return isXml || !(INVISIBLE.has(name) || isIconLabel);
}
