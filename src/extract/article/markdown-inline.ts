import type { AnyNode, Element } from 'domhandler';
import { textOf } from '../html/text.js';
import { findElements, isElement } from '../html/tree.js';
import { isBlock } from './blocks.js';
import { isInvisible, isPermalink } from './clutter.js';

// biome-ignore format: a table
const MARKS: Record<string, string> = {
  b: '**', strong: '**', i: '*', em: '*', del: '~~', s: '~~', strike: '~~',
};
const CODE = new Set(['code', 'kbd', 'samp', 'tt', 'pre']);

/** Where lazy images keep their address while `src` holds a placeholder. */
const IMAGE_SOURCES = ['data-src', 'data-lazy-src', 'data-original', 'src'];

const SPECIAL = /[\\`*[\]~]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|<(?! )|&(?=#?\w{1,32};)/gu;

/** Writes nodes as the text of one paragraph. A line feed in the result stands for a line break. */
export function inlineOf(nodes: readonly AnyNode[], baseUrl: string, open: readonly string[] = []): string {
  const pieces: string[] = [];
  for (const node of nodes) {
    const piece = pieceOf(node, baseUrl, open);
    if (!piece) continue;
    const last = pieces.at(-1) ?? '';
    const mark = isElement(node) && node.prev && isElement(node.prev) ? sharedMark(node.prev, node) : undefined;
    if (mark && !open.includes(mark) && last.endsWith(mark) && piece.startsWith(mark)) {
      // `**a****b**` would not be read as bold.
      pieces[pieces.length - 1] = last.slice(0, -mark.length) + piece.slice(mark.length);
    } else {
      // An exclamation mark before a link would make it an image.
      if (piece.startsWith('[') && last.endsWith('!')) pieces[pieces.length - 1] = `${last.slice(0, -1)}\\!`;
      pieces.push(piece);
    }
  }
  return pieces.join('');
}

/** The text of code as written, with a line for each `br` or block. */
export function codeIn(node: AnyNode): string {
  if (node.type === 'text') return node.data;
  if (!isElement(node) || isInvisible(node) || node.name === 'button' || isLineNumber(node)) return '';
  if (node.name === 'br') return '\n';
  const code = node.children.map(codeIn).join('');
  const isEnded = code.endsWith('\n') || (node.next?.type === 'text' && node.next.data.startsWith('\n'));
  return isBlock(node) && !isEnded ? `${code}\n` : code;
}

export function isLineNumber({ name, attribs }: Element): boolean {
  return (name === 'span' || name === 'td') && /\b(?:linenos?|lnt?|gutter|line-?number)\b/.test(attribs.class ?? '');
}

/** A run of backticks longer than any in the code. */
export function fenceFor(code: string, shortest: number): string {
  return '`'.repeat((code.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length + 1), shortest));
}

export function linkTo(href: string | undefined, label: string, baseUrl: string): string {
  const address = addressOf(href, baseUrl);
  return address ? around(label, '[', `](${address})`) : label;
}

function pieceOf(node: AnyNode, baseUrl: string, open: readonly string[]): string {
  if (node.type === 'text') return escaped(node.data);
  if (node.type === 'cdata') return inlineOf(node.children, baseUrl, open);
  if (!isElement(node) || isInvisible(node) || isPermalink(node)) return '';
  const { name, attribs, children } = node;
  if (name === 'br') return '\n';
  if (name === 'img') return imageOf(node, baseUrl);
  if (name === 'math') return formulaOf(node);
  if (name === 'input') return attribs.type !== 'checkbox' ? '' : attribs.checked === undefined ? '[ ] ' : '[x] ';
  if (CODE.has(name)) return codeSpanOf(node, baseUrl, open);
  if (name === 'a' && !open.includes('['))
    return linkTo(attribs.href, inlineOf(children, baseUrl, [...open, '[']), baseUrl);

  const mark = markOf(node);
  if (mark && !open.includes(mark)) return around(inlineOf(children, baseUrl, [...open, mark]), mark, mark);
  // Markdown has no form of its own for these, and 10<sup>3</sup> is not 103.
  if ((name === 'sup' || name === 'sub') && !open.includes(name)) {
    return around(inlineOf(children, baseUrl, [...open, name]), `<${name}>`, `</${name}>`);
  }
  const text = inlineOf(children, baseUrl, open);
  return isBlock(node) ? `\n${text}\n` : text;
}

function markOf({ name }: Element): string | undefined {
  return Object.hasOwn(MARKS, name) ? MARKS[name] : undefined;
}

function sharedMark(one: Element, other: Element): string | undefined {
  return markOf(one) === markOf(other) ? markOf(one) : undefined;
}

function escaped(text: string): string {
  return text
    .replace(/[\u00ad\u200b]/g, '')
    .replace(/\s+/g, ' ')
    .replace(SPECIAL, '\\$&');
}

/** Markdown wants white space outside its marks, and no empty line within them. */
function around(text: string, opening: string, closing: string): string {
  const inner = text.trim();
  if (!inner) return text;
  const start = text.length - text.trimStart().length;
  const lines = inner.includes('\n') ? inner.replace(/\s+/g, (gap) => (gap.includes('\n') ? '\n' : ' ')) : inner;
  return text.slice(0, start) + opening + lines + closing + text.slice(start + inner.length);
}

function codeSpanOf(element: Element, baseUrl: string, open: readonly string[]): string {
  const code = codeIn(element).replace(/\s+/g, ' ');
  const fence = fenceFor(code, 1);
  const gap = code.includes('`') ? ' ' : '';
  const span = around(code, fence + gap, gap + fence);
  // A link cannot stand inside code, but it can stand around it.
  const [only, another] = element.children;
  const isLinked = only && !another && isElement(only) && only.name === 'a' && !open.includes('[');
  return isLinked ? linkTo(only.attribs.href, span, baseUrl) : span;
}

/** As TeX, where the page keeps its source. */
function formulaOf(math: Element): string {
  const [source] = findElements(math.children, ({ attribs }) => attribs.encoding === 'application/x-tex', 1);
  return source ? `$${textOf(source).replaceAll('<', '\\lt ')}$` : escaped(textOf(math));
}

function imageOf({ attribs }: Element, baseUrl: string): string {
  const isTracker = /^[01]$/.test(attribs.width ?? '') && /^[01]$/.test(attribs.height ?? '');
  const address = IMAGE_SOURCES.map((name) => addressOf(attribs[name] || undefined, baseUrl)).find(Boolean);
  return address && !isTracker ? `![${escaped(attribs.alt ?? '').trim()}](${address})` : '';
}

function addressOf(href: string | undefined, baseUrl: string): string | undefined {
  const url = href === undefined ? null : URL.parse(href, baseUrl);
  if (!url || /^(?:javascript|vbscript|data|blob):/.test(url.protocol)) return undefined;
  return url.href.replace(/[\s<>\\`|]/g, encodeURIComponent).replace(/[()]/g, (it) => (it === '(' ? '%28' : '%29'));
}
