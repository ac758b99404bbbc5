// Finds formulas in the forms that MathJax, KaTeX and MathML give them, and reads them as TeX.
import type { AnyNode, Element, Text } from 'domhandler';
import { rawTextOf, textOf } from '../html/text.js';
import { findElements, isElement } from '../html/tree.js';
import { texOfMathml } from './mathml.js';

export interface Formula {
  tex: string;
  /** Whether it is set on a line of its own. */
  isDisplayed: boolean;
}

/** The class of an element whose text has formulas between TeX's delimiters. */
export const TEX_CLASS = 'math';

/** Lengths are bounded, or a text of opening delimiters would take quadratic time. `$5 or $6` is no formula. */
const DELIMITED = new RegExp(
  [
    /\\\((?<inline>(?:[^\\]|\\[^()]){1,2000})\\\)/,
    /\\\[(?<displayed>(?:[^\\]|\\[^[\]]){1,4000})\\\]/,
    /\$\$(?<displayed>.{1,4000}?)\$\$/,
    /(?<displayed>\\begin\{(?<name>[a-zA-Z*]{1,20})\}.{1,4000}?\\end\{\k<name>\})/,
    /(?<![\\\w])\$(?!\s)(?<inline>[^$]{1,500})(?<![\s\\])\$(?!\w)/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gs',
);

const typesetPages = new WeakMap<AnyNode, boolean>();

export function isFormula({ name, attribs }: Element): boolean {
  if (name === 'script') return /^math\/tex/i.test(attribs.type ?? '');
  return name === 'math' || name === 'mjx-container' || attribs['data-mathml'] !== undefined;
}

/** The glyphs that KaTeX and MathJax 2 draw beside a formula's source. */
export function isTypesetCopy(element: Element): boolean {
  const classes = element.attribs.class ?? '';
  if (!/^MathJax|\bMathJax_|\bkatex-html\b/.test(classes)) return false;
  const { next } = element;
  const source = next?.type === 'text' && !next.data.trim() ? next.next : next;
  if (classes.includes('katex')) return true;
  // MathJax puts a preview, the glyphs and the source in a row.
  const isSource = (node: AnyNode | null | undefined): boolean => node?.type === 'script' && isFormula(node);
  return isSource(source) || (classes.includes('MathJax_Preview') && isSource(source?.next));
}

export function formulaOf(element: Element): Formula {
  const { name, attribs } = element;
  if (name === 'script') return { tex: tidied(rawTextOf(element)), isDisplayed: /display/.test(attribs.type ?? '') };
  const find = (test: (inner: Element) => boolean): Element | undefined => findElements([element], test, 1)[0];
  const math = find((inner) => inner.name === 'math');
  const annotation = find((inner) => inner.attribs.encoding === 'application/x-tex');
  const source =
    (annotation && rawTextOf(annotation)) ??
    math?.attribs.alttext ??
    find((inner) => inner.attribs['data-latex'] !== undefined)?.attribs['data-latex'];
  return {
    tex: tidied(source ?? (math ? texOfMathml(math) : (attribs['aria-label'] ?? textOf(element)))),
    isDisplayed: /^(?:block|true)$/.test(attribs.display ?? ''),
  };
}

/** Cuts a text into its words and the formulas that a script of the page would typeset. */
export function splitAtFormulas(text: Text): (string | Formula)[] {
  const { data } = text;
  if (!/[\\$]/.test(data) || !isTypeset(text)) return [data];
  const parts: (string | Formula)[] = [];
  let end = 0;
  for (const { 0: whole, index, groups: { inline, displayed } = {} } of data.matchAll(DELIMITED)) {
    parts.push(data.slice(end, index), { tex: tidied(inline ?? displayed ?? ''), isDisplayed: inline === undefined });
    end = index + whole.length;
  }
  return [...parts, data.slice(end)];
}

/** Whether TeX's delimiters mark formulas in this node. Elsewhere `\(a\)` may be a regular expression. */
export function isTypeset(node: AnyNode): boolean {
  if (isElement(node) && /\b(?:math|arithmatex)\b/.test(node.attribs.class ?? '')) return true;
  if (node.parent) return isTypeset(node.parent);
  const isTypesetter = (element: Element): boolean =>
    element.name === 'script' && /mathjax|katex/i.test(element.attribs.src ?? rawTextOf(element));
  return typesetPages.getOrInsertComputed(node, () => findElements([node], isTypesetter, 1).length > 0);
}

/** On one line, and so without its comments. */
function tidied(tex: string): string {
  return tex
    .replace(/(?<!\\)%.*(\n)?/g, (comment, end) => (end ? ' ' : comment))
    .replace(/\s+/g, ' ')
    .trim();
}
