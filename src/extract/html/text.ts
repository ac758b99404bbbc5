import { type AnyNode, type ChildNode, Element, type ParentNode } from 'domhandler';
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

const HIDING_STYLE = /(?:^|;)\s*(?:display\s*:\s*none|visibility\s*:\s*hidden)/i;
const HIDING_CLASS = /(?:^|\s)(?:sortkey|hidden|hide|d-none)(?:\s|$)/i;
/** Bootstrap's and Tailwind's classes that show an element again on a wider screen. */
const SHOWING_CLASS = /\b(?:d-)?(?:sm|md|lg|xx?l)[-:](?:inline|block|flex|table|grid)/;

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

/** A copy without the elements that the markup hides, such as a cell's sort key. It is only for reading text. */
export function withoutHidden(element: Element): Element {
  if (!element.children.some(isElement)) return element;
  const shown = element.children.flatMap((child): ChildNode[] => {
    if (!isElement(child)) return [child];
    return isHidden(child) ? [] : [withoutHidden(child)];
  });
  return Object.assign(new Element(element.name, element.attribs, shown), { namespace: element.namespace });
}

export function isHidden({ attribs: { hidden, style = '', class: classes = '' } }: Element): boolean {
  return (
    hidden !== undefined || HIDING_STYLE.test(style) || (HIDING_CLASS.test(classes) && !SHOWING_CLASS.test(classes))
  );
}
