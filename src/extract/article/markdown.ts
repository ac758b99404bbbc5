import type { AnyNode, Element, ParentNode } from 'domhandler';
import { parseHtml } from '../html/parse.js';
import { findElements, isElement } from '../html/tree.js';
import { isBlock, isHeading } from './blocks.js';
import { isInvisible } from './clutter.js';
import { codeIn, fenceFor, inlineOf, isLineNumber, linkTo } from './markdown-inline.js';
import { isLayout, tableOf } from './markdown-table.js';

/** Lists and quotations deeper than this are indented no further, since each level copies all that it holds. */
const DEEPEST = 16;

const LANGUAGE = /(?:^|\s)(?:language-|lang-|highlight-(?:source-)?|brush: ?|sourceCode )([\w+#-]+)/;
const LIST_START = /^(?:-|1\.) /;

/** An element, or a whole document, as GitHub-flavoured Markdown with absolute links. */
export function markdownOf(node: ParentNode, baseUrl: string): string {
  const writer = new Writer(baseUrl);
  // What a selector picks is wanted, even if it is hidden.
  return (isElement(node) && isInvisible(node) ? writer.blocksOf(node.children) : writer.blocksOf([node])).join('\n\n');
}

/** For HTML that arrives as a text, in JSON or in an attribute. */
export function markdownOfHtml(html: string, baseUrl: string): string {
  return markdownOf(parseHtml(html), baseUrl);
}

class Writer {
  #depth = 0;
  readonly #holdsBlocks = new Map<Element, boolean>();

  constructor(private readonly baseUrl: string) {}

  blocksOf(nodes: readonly AnyNode[], blocks: string[] = []): string[] {
    let run: AnyNode[] = [];
    const endRun = (): void => {
      if (run.length > 0) for (const paragraph of paragraphsOf(inlineOf(run, this.baseUrl))) blocks.push(paragraph);
      run = [];
    };
    for (const node of nodes) {
      if (node.type === 'root') {
        this.blocksOf(node.children, blocks);
      } else if (isElement(node) && this.#standsApart(node)) {
        endRun();
        if (!isInvisible(node) && !isLineNumber(node)) this.#write(node, blocks);
      } else {
        run.push(node);
      }
    }
    endRun();
    return blocks;
  }

  #standsApart(element: Element): boolean {
    if (isBlock(element)) return true;
    if (!element.children.some(isElement) || element.name === 'code') return false;
    const holds =
      this.#holdsBlocks.get(element) ?? element.children.some((child) => isElement(child) && this.#standsApart(child));
    this.#holdsBlocks.set(element, holds);
    return holds;
  }

  #write(element: Element, blocks: string[]): void {
    if (element.name === 'table' && !isLayout(element)) {
      const captions = element.children.filter((child) => isElement(child) && child.name === 'caption');
      this.blocksOf(captions, blocks);
      const table = tableOf(element, this.baseUrl);
      if (table) blocks.push(table);
      return;
    }
    const block = this.#blockOf(element);
    if (block === undefined) this.blocksOf(element.children, blocks);
    else if (block) blocks.push(block);
  }

  /** Undefined for an element that only holds others. */
  #blockOf(element: Element): string | undefined {
    const { name } = element;
    if (isHeading(element)) return this.#heading(element);
    if (name === 'pre') return codeBlockOf(element);
    if (name === 'hr') return '---';
    if (this.#depth >= DEEPEST) return undefined;
    if (name === 'a') return this.#nested(() => this.#card(element));
    if (name === 'ul' || name === 'ol') return this.#nested(() => this.#list(element));
    if (name !== 'blockquote') return undefined;
    const quoted = this.#nested(() => this.blocksOf(element.children).join('\n\n'));
    return quoted === '' ? '' : quoted.replace(/^(?=.)/gm, '> ').replace(/^$/gm, '>');
  }

  #nested(write: () => string): string {
    this.#depth++;
    const text = write();
    this.#depth--;
    return text;
  }

  #heading({ name, children }: Element): string {
    // Manuals link each heading to itself.
    const unlinked = children.flatMap((child) =>
      isElement(child) && child.name === 'a' && isOwnLink(child) ? child.children : child,
    );
    const text = inlineOf(unlinked, this.baseUrl, ['**']).replace(/\s+/g, ' ').trim();
    return text && `${'#'.repeat(Number(name[1]))} ${text.replace(/(?<= )#+$/, '\\$&')}`;
  }

  /** Markdown has no link around blocks, so the link is put on their heading or first line. */
  #card({ attribs, children }: Element): string {
    const blocks = this.blocksOf(children);
    const at = Math.max(
      0,
      blocks.findIndex((block) => block.startsWith('#')),
    );
    const [, marks = '', label] = /^(#+ )?((?![-|>]|```|\d+\. ).+)$/.exec(blocks[at] ?? '') ?? [];
    if (label) blocks[at] = marks + linkTo(attribs.href, label, this.baseUrl);
    return blocks.join('\n\n');
  }

  #list({ name, attribs, children }: Element): string {
    const items: string[][] = [];
    for (const child of children) {
      if (isElement(child) && isInvisible(child)) continue;
      const isItem = isElement(child) && child.name === 'li';
      const blocks = this.blocksOf(isItem ? child.children : [child]);
      // A list set straight into a list belongs to the item before it.
      const owner = isElement(child) && /^[uo]l$/.test(child.name) ? items.at(-1) : undefined;
      if (owner) owner.push(...blocks);
      else if (blocks.length > 0) items.push(blocks);
    }
    const start = /^\d{1,8}$/.test(attribs.start ?? '') ? Number(attribs.start) : 1;
    return items.map((blocks, at) => itemOf(name === 'ol' ? `${start + at}. ` : '- ', blocks)).join('\n');
  }
}

function isOwnLink({ attribs, children }: Element): boolean {
  return (
    (attribs.href ?? '').startsWith('#') &&
    children.some((child) => child.type === 'text' && /[\p{L}\p{N}]/u.test(child.data))
  );
}

function itemOf(marker: string, blocks: string[]): string {
  const text = blocks.map((block, at) => (at === 0 ? '' : LIST_START.test(block) ? '\n' : '\n\n') + block).join('');
  return marker + text.replace(/\n(?=.)/g, `\n${' '.repeat(marker.length)}`);
}

/** Two line breaks in a row separate paragraphs. */
function paragraphsOf(inline: string): string[] {
  return inline
    .replace(/ {2,}/g, ' ')
    .split(/\n ?\n/)
    .map((paragraph) =>
      paragraph
        .trim()
        .split(/ ?\n ?/)
        .map(withPlainStart)
        .join('  \n'),
    )
    .filter(Boolean);
}

/** Keeps a line of text from being taken for a heading, a list, a quotation or a rule. */
function withPlainStart(line: string): string {
  return line
    .replace(/^(?:#{1,6}(?= |$)|[-+](?= |$)|>|[-=|:][-=|: ]*$)/, '\\$&')
    .replace(/^(\d{1,9})(?=[.)](?: |$))/, '$1\\');
}

function codeBlockOf(pre: Element): string {
  const code = codeIn(pre).replace(/^\n+/, '').trimEnd();
  const fence = fenceFor(code, 3);
  return code && `${fence}${languageOf(pre)}\n${code}\n${fence}`;
}

/** Highlighters name the language on the `code`, on the `pre` or on a wrapper. */
function languageOf(pre: Element): string {
  const inner = findElements(pre.children, ({ name }) => name === 'code', 1);
  for (const node of [...inner, pre, pre.parent, pre.parent?.parent]) {
    if (!node || !isElement(node)) continue;
    const { class: classes = '', 'data-language': long, 'data-lang': short } = node.attribs;
    const language = long ?? short ?? LANGUAGE.exec(classes)?.[1] ?? '';
    if (/^[\w+#-]+$/.test(language)) return /^(?:default|none)$/.test(language) ? '' : language;
  }
  return '';
}
