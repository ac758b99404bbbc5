import type { AnyNode, Element } from 'domhandler';
import { withoutBreakHints } from '../html/text.js';
import { isElement } from '../html/tree.js';
import { isBlock } from './blocks.js';
import { isPermalink } from './clutter.js';
import { codeIn, codeOfBlock, isCodeBlock } from './code.js';
import { type Formula, formulaOf, isFormula, splitAtFormulas } from './formula.js';
import { isInvisible } from './visibility.js';

/** Markdown has no marks for the last two, and 10<sup>3</sup> is not 103. */
const MARKS = { strong: '**', em: '*', del: '~~', sup: undefined, sub: undefined };

type Emphasis = keyof typeof MARKS;

// biome-ignore format: a table
const STYLES = new Map<string, Emphasis | 'code'>([
  ['b', 'strong'], ['strong', 'strong'], ['i', 'em'], ['em', 'em'], ['del', 'del'], ['s', 'del'], ['strike', 'del'],
  ['sup', 'sup'], ['sub', 'sub'], ['code', 'code'], ['kbd', 'code'], ['samp', 'code'], ['tt', 'code'],
]);

/** A stretch of a paragraph: text or code as the page has it, finished Markdown, or further spans in a style. */
type Span = { kind: 'text' | 'code' | 'markdown'; text: string } | { kind: Emphasis; spans: Span[] };

/** What a node already stands in. No style or link is opened twice. */
type Open = readonly (Emphasis | 'link' | 'cell')[];

/** Where lazy images keep their address while `src` holds a placeholder. */
const IMAGE_SOURCES = ['data-src', 'data-lazy-src', 'data-original', 'src'];

const SPECIAL = /[\\`*[\]~]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|<(?! )|&(?=#?\w{1,32};)/gu;

/** Writes nodes as the text of one paragraph. A line feed in the result stands for a line break. */
export function inlineOf(nodes: readonly AnyNode[], baseUrl: string, open: Open = []): string {
  const spans: Span[] = [];
  for (const node of nodes) addNode(spans, node, baseUrl, open);
  return written(spans, open);
}

/** A run of backticks longer than any in the code. */
export function fenceFor(code: string, shortest: number): string {
  return '`'.repeat((code.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length + 1), shortest));
}

export function linkTo(href: string | undefined, label: string, baseUrl: string): string {
  const address = addressOf(href, baseUrl);
  return address ? around(label, '[', `](${address})`) : label;
}

function addNode(spans: Span[], node: AnyNode, baseUrl: string, open: Open): void {
  const addMarkdown = (text: string): void => add(spans, { kind: 'markdown', text });
  if (node.type === 'text') {
    for (const part of splitAtFormulas(node)) {
      if (typeof part === 'string') add(spans, { kind: 'text', text: withoutBreakHints(part) });
      else addMarkdown(dollarsAround(part));
    }
  }
  if (node.type === 'cdata') for (const child of node.children) addNode(spans, child, baseUrl, open);
  if (!isElement(node) || isInvisible(node) || isPermalink(node)) return;
  const style = STYLES.get(node.name);
  const markdown = wholeOf(node, baseUrl, open);
  if (markdown !== undefined) addMarkdown(markdown);
  else if (style === 'code') add(spans, { kind: 'code', text: codeIn(node) });
  else if (style && !open.includes(style)) {
    const inner: Span[] = [];
    for (const child of node.children) addNode(inner, child, baseUrl, [...open, style]);
    add(spans, { kind: style, spans: inner });
  } else {
    if (isBlock(node)) addMarkdown('\n');
    for (const child of node.children) addNode(spans, child, baseUrl, open);
    if (isBlock(node)) addMarkdown('\n');
  }
}

/** The Markdown of an element that is written the same whatever stands beside it. */
function wholeOf(element: Element, baseUrl: string, open: Open): string | undefined {
  const { name, attribs, children } = element;
  if (name === 'br') return '\n';
  if (name === 'img') return imageOf(element, baseUrl);
  if (name === 'input') return attribs.type !== 'checkbox' ? '' : attribs.checked === undefined ? '[ ] ' : '[x] ';
  if (isFormula(element)) return dollarsAround(formulaOf(element));
  if (isCodeBlock(element))
    return `\n${codeOfBlock(element)
      .split('\n')
      .map((line) => codeSpanOf(line, open))
      .join('\n')}\n`;
  // A link cannot stand inside code, but it can stand around it.
  const link = STYLES.get(name) === 'code' && children.length === 1 ? (children[0] as AnyNode) : element;
  if (!isElement(link) || link.name !== 'a' || open.includes('link')) return undefined;
  if (!addressOf(link.attribs.href, baseUrl)) return undefined;
  const inLink: Open = [...open, 'link'];
  const label = link === element ? inlineOf(children, baseUrl, inLink) : codeSpanOf(codeIn(element), inLink);
  return linkTo(link.attribs.href, label, baseUrl);
}

/** Neighbours of one kind are joined, since `**a****b**` is not bold, and `&` before `lt;` needs an escape. */
function add(spans: Span[], span: Span): void {
  const last = spans.at(-1);
  if ('spans' in span) {
    if (last?.kind === span.kind) for (const inner of span.spans) add(last.spans, inner);
    else if (span.spans.length > 0) spans.push(span);
  } else if (last?.kind === span.kind && span.kind !== 'markdown') last.text += span.text;
  else if (span.text) spans.push(span);
}

function written(spans: Span[], open: Open): string {
  const isNested = open.some((it) => it === 'strong' || it === 'em' || it === 'del');
  const texts = spans.map((span) => {
    if ('spans' in span) return written(span.spans, [...open, span.kind]);
    return span.kind === 'text' ? escaped(span.text) : span.kind === 'code' ? codeSpanOf(span.text, open) : span.text;
  });
  for (const [at, span] of spans.entries()) {
    const [before = '', text = '', after = ''] = [texts[at - 1], texts[at], texts[at + 1]];
    // An exclamation mark before a link would make it an image.
    if (span.kind === 'markdown' && text.startsWith('[') && before.endsWith('!'))
      texts[at - 1] = `${before.slice(0, -1)}\\!`;
    if (!('spans' in span)) continue;
    const mark = MARKS[span.kind];
    const isRead = mark && areMarksRead(before, text, after, isNested);
    texts[at] = isRead ? around(text, mark, mark) : around(text, `<${span.kind}>`, `</${span.kind}>`);
  }
  return texts.join('');
}

/**
 * Whether CommonMark is sure to take marks around this text as its style. By its rules of flanking, `**Price:**12`
 * shows its stars. There we write HTML tags, which Markdown allows.
 */
function areMarksRead(before: string, text: string, after: string, isNested: boolean): boolean {
  const isClear = (outside: string, inside: string): boolean => {
    if (/\s/.test(outside) || /\s/.test(inside)) return true;
    if (outside === '*' || outside === '~') return false;
    const [isSignOutside, isSignInside] = [/^[\p{P}$+<=>^`|]?$/u.test(outside), /[\p{P}\p{S}]/u.test(inside)];
    // Within another style, a mark that could both open and close might pair with that style's.
    return isNested ? isSignOutside && !isSignInside : isSignOutside || !isSignInside;
  };
  const first = (of: string): string => [...of.slice(0, 2)][0] ?? '';
  const last = (of: string): string => [...of.slice(-2)].at(-1) ?? '';
  return isClear(last(before), first(text)) && isClear(first(after), last(text));
}

function escaped(text: string): string {
  return text.replace(/\s+/g, ' ').replace(SPECIAL, '\\$&');
}

/** Markdown wants white space outside its marks, and no empty line within them. */
function around(text: string, opening: string, closing: string): string {
  const inner = text.trim();
  if (!inner) return text;
  const start = text.length - text.trimStart().length;
  const lines = inner.includes('\n') ? inner.replace(/\s+/g, (gap) => (gap.includes('\n') ? '\n' : ' ')) : inner;
  return text.slice(0, start) + opening + lines + closing + text.slice(start + inner.length);
}

function codeSpanOf(text: string, open: Open): string {
  const code = text.replace(/\s+/g, ' ');
  // Backticks allow no escapes, and these would define a link or end a cell.
  if ((open.includes('link') && code.includes(']:')) || (open.includes('cell') && code.includes('\\|')))
    return around(escaped(code), '<code>', '</code>');
  const fence = fenceFor(code, 1);
  const gap = code.includes('`') ? ' ' : '';
  return around(code, fence + gap, gap + fence);
}

/** A renderer that knows no formulas must find no code, tag or link in one. To TeX these changes mean nothing. */
function dollarsAround({ tex, isDisplayed }: Formula): string {
  const dollars = isDisplayed ? '$$' : '$';
  return (
    tex &&
    dollars +
      tex
        .replaceAll('`', '‘')
        .replace(/<(?=[a-z/!?])/gi, '< ')
        .replace(/\](?=[(:])/g, '] ') +
      dollars
  );
}

function imageOf({ attribs }: Element, baseUrl: string): string {
  const isTracker = /^[01]$/.test(attribs.width ?? '') && /^[01]$/.test(attribs.height ?? '');
  const address = IMAGE_SOURCES.map((name) => addressOf(attribs[name] || undefined, baseUrl)).find(Boolean);
  return address && !isTracker ? `![${escaped(withoutBreakHints(attribs.alt ?? '')).trim()}](${address})` : '';
}

function addressOf(href: string | undefined, baseUrl: string): string | undefined {
  const url = href === undefined ? null : URL.parse(href, baseUrl);
  if (!url || /^(?:javascript|vbscript|data|blob):/.test(url.protocol)) return undefined;
  return url.href
    .replace(/[\s<>\\`|]/g, encodeURIComponent)
    .replace(/[()]/g, (it) => (it === '(' ? '%28' : '%29'))
    .replace(/&(?=#?\w+;)/g, '&amp;');
}
