// A snippet is a text that a rule could read, with where it is: in an element, an attribute, JSON or a meta tag.
import type { Element, ParentNode, Text } from 'domhandler';
import { collapse, linesOf, textOf } from '../extract/html/text.js';
import { isElement } from '../extract/html/tree.js';
import { type Data, dataIn, type JsonPath, valuesIn } from './data.js';
import type { ReadContext } from './sample.js';
import { ancestorsOf } from './selectors.js';

export interface Snippet {
  text: string;
  /** As `fold` gives it. */
  folded: string;
  element?: Element;
  attr?: string;
  /** One of the element's texts alone, where it also holds other elements. */
  textNode?: Text;
  /** One of the element's lines alone. */
  line?: { index: number; isLast: boolean };
  data?: Data;
  path?: JsonPath;
  og?: string;
}

const SHORT_TEXT = 400;
const MAX_TEXT = 20_000;
const MAX_WRAPPERS = 2;
const MAX_LINES = 12;
const UNREAD = /^(?:script|style|noscript|template|svg|iframe)$/;
const UNREAD_ATTRIBUTE =
  /^(?:style|id|srcset|sizes|type|rel|target|role|width|height|tabindex|(?:col|row)span|on\w+|item\w+)$/;

/** Takes out the differences between a text on a page and the same text as a person types it. */
export function fold(text: string): string {
  const plain = /^[ -~]*$/.test(text)
    ? text
    : text
        .normalize('NFKC')
        .replace(/\p{Cf}/gu, '')
        .replace(/[“”„«»]/g, '"')
        .replace(/[‘’]/g, "'")
        .replace(/\p{Pd}/gu, '-');
  return collapse(plain).toLowerCase();
}

const known = new WeakMap<object, Snippet[]>();

export function snippetsIn(context: ReadContext): Snippet[] {
  const { page, scope } = context;
  const remembered = known.get(scope.node ?? scope);
  if (remembered) return remembered;
  const snippets: Snippet[] = [];
  const add = (text: string, snippet: Omit<Snippet, 'text' | 'folded'>): void => {
    if (text && text.length <= MAX_TEXT) snippets.push({ text, folded: fold(text), ...snippet });
  };
  for (const data of dataIn(context)) {
    for (const { path, value } of valuesIn(data.value)) if (typeof value !== 'object') add(`${value}`, { data, path });
  }
  for (const [name, [text = '']] of scope === page.scope ? page.metaTags : []) {
    if (name.includes(':')) add(text, { og: name.replace(/^og:/, '') });
  }
  if (scope.node) gather(scope.node, add);
  known.set(scope.node ?? scope, snippets);
  return snippets;
}

/** Adds the node's snippets. Gives the length of its text, and how many nested elements wrap just that text. */
function gather(
  node: ParentNode,
  add: (text: string, snippet: Omit<Snippet, 'text' | 'folded'>) => void,
): { size: number; wrappers: number } {
  let size = 0;
  let largest = { size: 0, wrappers: 0 };
  const texts: Text[] = [];
  for (const child of node.children) {
    if (child.type === 'text') {
      const text = child.data.trim();
      size += text.length;
      if (text && text.length <= SHORT_TEXT) texts.push(child);
    } else if ('children' in child && !(isElement(child) && UNREAD.test(child.name))) {
      const inner = gather(child, add);
      size += inner.size;
      if (inner.size > largest.size) largest = inner;
    }
  }
  const wrappers = size === largest.size ? largest.wrappers + 1 : 0;
  if (!isElement(node)) return { size, wrappers };

  const isProse = size <= MAX_TEXT && (wrappers > 0 || largest.size < 0.9 * size);
  const isCell = node.name === 'td' && size <= SHORT_TEXT;
  if (size > 0 && (isCell || (wrappers <= MAX_WRAPPERS && (size <= SHORT_TEXT || isProse))))
    add(textOf(node), { element: node });
  for (const textNode of largest.size > 0 || texts.length > 1 ? texts : [])
    add(collapse(textNode.data), { element: node, textNode });
  const hasLines = texts.length > 0 && size <= MAX_TEXT && (node.children.length > 1 || node.name === 'pre');
  const lines = hasLines ? linesOf(node).split('\n') : [];
  for (const [index, text] of lines.length > 1 ? lines.slice(0, MAX_LINES).entries() : [])
    add(text, { element: node, line: { index, isLast: index === lines.length - 1 } });
  for (const [attr, value] of Object.entries(node.attribs)) {
    if (!UNREAD_ATTRIBUTE.test(attr)) add(value.trim(), { element: node, attr });
  }
  return { size, wrappers };
}

/** The tags, ids, classes or keys around a snippet, which hint at what its value means. */
export function namesAround({ element, attr = '', data, path = [], og = '' }: Snippet): string {
  if (!element) return data ? path.join(' ') : og;
  const named = [element, ...ancestorsOf(element).slice(0, 3)];
  return `${attr} ${named.map(({ name, attribs }) => `${name === 's' ? 'del' : name} ${attribs.id ?? ''} ${attribs.class ?? ''}`).join(' ')}`;
}
