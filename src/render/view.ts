// The browser's tree as the page reports it, and its markup.
import { escapeAttribute, escapeText } from 'entities';
import { DOCTYPE, RENDERED_MARK, syntaxOf } from '../extract/html/rendered.js';

/** What a page shows at one moment. */
export interface View {
  url: string;
  hasDoctype: boolean;
  root: ViewElement;
}

export type ViewNode = ViewElement | string | { comment: string };

export interface ViewElement {
  name: string;
  attributes: Record<string, string>;
  children: ViewNode[];
  /** The same for as long as the node lives. Only a page that is scrolled or clicked reports it, and `place`. */
  id?: number;
  /** In pixels, as if nothing were scrolled. Absent if it is not displayed. */
  place?: { top: number; left: number };
}

export function isViewElement(node: ViewNode): node is ViewElement {
  return typeof node !== 'string' && 'name' in node;
}

/** HTML that `parseRendered` reads back as the same tree. */
export function markupOfView({ hasDoctype, root }: View): string {
  return (hasDoctype ? DOCTYPE : '') + write(root, undefined) + RENDERED_MARK;
}

function write(node: ViewNode, around: string | undefined): string {
  if (typeof node === 'string') return escapeText(node);
  if (!isViewElement(node)) return `<!--${node.comment.replaceAll('-->', '--&gt;')}-->`;
  const { name, attributes, children } = node;
  const { inner, content } = syntaxOf(name, around);
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escapeAttribute(value)}"`);
  const start = `<${name}${pairs.join('')}>`;
  if (content === 'none') return start;
  if (content === 'nodes') return `${start}${children.map((child) => write(child, inner)).join('')}</${name}>`;
  const text = children.map((child) => (typeof child === 'string' ? child : write(child, inner))).join('');
  // In a script's strings and in JSON, `\/` is a slash.
  return `${start}${text.replaceAll(`</${name}>`, `<\\/${name}>`)}</${name}>`;
}
