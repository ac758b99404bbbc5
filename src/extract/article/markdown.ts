import type { AnyNode, Element, ParentNode } from 'domhandler';
import { parseHtml } from '../html/parse.js';
import { isElement } from '../html/tree.js';
import { isBlock, isHeading } from './blocks.js';
import { codeOfBlock, isCodeBlock, isLineNumber, languageOf } from './code.js';
import { isFormula } from './formula.js';
import { fenceFor, inlineOf, linkTo } from './markdown-inline.js';
import { type ListItem, listsOf } from './markdown-list.js';
import { isLayout, tableOf } from './markdown-table.js';
import { isInvisible } from './visibility.js';

/** Lists and quotations deeper than this are indented no further, since each level copies all that it holds. */
const DEEPEST = 16;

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
    if (isBlock(element) || isCodeBlock(element)) return true;
    if (!element.children.some(isElement) || element.name === 'code' || isFormula(element)) return false;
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
    if (/^[uo]l$/.test(element.name) && this.#depth < DEEPEST) {
      this.#nested(() => this.#list(element, blocks));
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
    if (isCodeBlock(element)) return codeBlockOf(element);
    // After a list's dash, three more would make the whole line a rule.
    if (name === 'hr') return this.#depth === 0 ? '---' : '***';
    if (this.#depth >= DEEPEST) return undefined;
    if (name === 'a') return this.#nested(() => this.#card(element));
    if (name !== 'blockquote') return undefined;
    const quoted = this.#nested(() => this.blocksOf(element.children).join('\n\n'));
    const lines = quoted === '' ? [] : quoted.split('\n');
    return lines.map((line) => (line ? `> ${line}` : '>')).join('\n');
  }

  #nested<Result>(write: () => Result): Result {
    this.#depth++;
    const result = write();
    this.#depth--;
    return result;
  }

  #heading({ name, children }: Element): string {
    // Manuals link each heading to itself.
    const unlinked = children.flatMap((child) =>
      isElement(child) && child.name === 'a' && isOwnLink(child) ? child.children : child,
    );
    const text = inlineOf(unlinked, this.baseUrl, ['strong']).replace(/\s+/g, ' ').trim();
    return text && `${'#'.repeat(Number(name[1]))} ${text.replace(/(?<=^| )#+$/, '\\$&')}`;
  }

  /** Markdown has no link around blocks, so the link is put on their heading or first line. */
  #card({ attribs, children }: Element): string {
    const blocks = this.blocksOf(children);
    const at = Math.max(
      0,
      blocks.findIndex((block) => block.startsWith('#')),
    );
    const [, marks = '', label] = /^(#+ )?((?![-+|>]|```|\*\*\*$|\d+[.)](?: |$)).+)$/.exec(blocks[at] ?? '') ?? [];
    if (label) blocks[at] = marks + linkTo(attribs.href, label, this.baseUrl);
    return blocks.join('\n\n');
  }

  #list(list: Element, blocks: string[]): void {
    const items: ListItem[] = [];
    let strays: AnyNode[] = [];
    // What is set straight into a list, such as another list, belongs to the item before it.
    const endStrays = (): void => {
      this.blocksOf(strays, items.at(-1)?.blocks ?? blocks);
      strays = [];
    };
    for (const child of list.children) {
      if (!isElement(child) || !isItem(child)) strays.push(child);
      else if (!isInvisible(child)) {
        endStrays();
        items.push({ element: child, blocks: this.blocksOf(child.children) });
      }
    }
    endStrays();
    for (const block of listsOf(list, items, blocks.at(-1))) blocks.push(block);
  }
}

/** Some pages wrap each item in another element. */
function isItem({ name, children }: Element): boolean {
  return name === 'li' || (!/^[uo]l$/.test(name) && children.some((child) => isElement(child) && child.name === 'li'));
}

function isOwnLink({ attribs, children }: Element): boolean {
  return (
    (attribs.href ?? '').startsWith('#') &&
    children.some((child) => child.type === 'text' && /[\p{L}\p{N}]/u.test(child.data))
  );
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

function codeBlockOf(block: Element): string {
  const code = codeOfBlock(block);
  const fence = fenceFor(code, 3);
  return code && `${fence}${languageOf(block)}\n${code}\n${fence}`;
}
