// Finds blocks of code, and reads their text and their language.
import type { AnyNode, Element } from 'domhandler';
import { textOf } from '../html/text.js';
import { findElements, isElement } from '../html/tree.js';
import { isBlock } from './blocks.js';
import { isInvisible } from './visibility.js';

const LANGUAGE = /(?:^|\s)(?:language-|lang-|highlight-(?:source-)?|brush: ?|sourceCode )([\w+#-]+)/;
const CODE_NAME = /code|fragment|highlight|listing|source|snippet|syntax|terminal|\bcm-|language-/i;
const CODE_STYLE = /white-space\s*:\s*pre\s*(?:;|$)|monospace/i;
const CODE_CLASS = /(?:^|\s)(?:code|code-?block|source-?code)(?:\s|$)/i;
const LINE_CLASS = /(?:^|[\s_-]|code)line(?:\s|$)/i;
const NUMBER_CLASS = /\b(?:linenos?|lnt?|gutter|line-?numbers?)\b/;

/** A `pre`, or code that is written as a `div` for each line. Verse is written so too, hence the test of names. */
export function isCodeBlock(element: Element): boolean {
  const { name, attribs, parent } = element;
  if (name === 'pre') return true;
  if (name !== 'div' && name !== 'code') return false;
  const first = element.children.find(isElement);
  if (first?.name !== 'div') return false;
  if (name === 'code' || CODE_STYLE.test(attribs.style ?? '') || CODE_CLASS.test(attribs.class ?? ''))
    return holdsOnlyLines(element, () => true);
  const names = `${attribs.class} ${(parent as Element | null)?.attribs?.class} ${first.attribs.class}`;
  return CODE_NAME.test(names) && holdsOnlyLines(element, (line) => LINE_CLASS.test(line.attribs.class ?? ''));
}

/** Lines may stand in groups, which a reader can fold. */
function holdsOnlyLines({ children }: Element, isLine: (div: Element) => boolean): boolean {
  return children.every((child) => {
    if (!isElement(child)) return child.type !== 'text' || !child.data.trim();
    if (child.name === 'br' || child.name === 'button' || isInvisible(child)) return true;
    if (child.name !== 'div') return false;
    return findElements(child.children, isBlock, 1).length > 0 ? holdsOnlyLines(child, isLine) : isLine(child);
  });
}

/** The text of code as written, with a line for each `br` or block. */
export function codeIn(node: AnyNode): string {
  if (node.type === 'text') return node.data.replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ');
  if (!isElement(node) || isInvisible(node) || node.name === 'button' || isLineNumber(node)) return '';
  if (node.name === 'br') return '\n';
  const code = node.children.map(codeIn).join('');
  const isEnded = code.endsWith('\n') || (node.next?.type === 'text' && node.next.data.startsWith('\n'));
  return isBlock(node) && !isEnded ? `${code}\n` : code;
}

/** The text of a code block. Outside a `pre`, the white space between its lines only lays out the HTML. */
export function codeOfBlock(block: Element): string {
  const code = block.name === 'pre' ? codeIn(block) : linesIn(block);
  return code.replace(/^\n+/, '').trimEnd();
}

function linesIn(element: Element): string {
  if (isInvisible(element) || element.name === 'button') return '';
  const children = element.children.filter(isElement);
  if (children.some(({ name }) => name === 'div')) return children.map(linesIn).join('');
  return element.children.map(codeIn).join('').replace(/\n?$/, '\n');
}

/** One number, or a column of them. Some highlighters give the same class to the code that they number. */
export function isLineNumber(element: Element): boolean {
  const { name, attribs } = element;
  if (!/^(?:span|td|div)$/.test(name) || !NUMBER_CLASS.test(attribs.class ?? '')) return false;
  return (
    /^[\d\s.:|]*$/.test(textOf(element)) && findElements(element.children, (it) => it.name === 'img', 1).length === 0
  );
}

/** Highlighters name the language on the `code`, on the block or on a wrapper. */
export function languageOf(block: Element): string {
  const inner = findElements(block.children, ({ name }) => name === 'code', 1);
  for (const node of [...inner, block, block.parent, block.parent?.parent]) {
    if (!node || !isElement(node)) continue;
    const { class: classes = '', 'data-language': long, 'data-lang': short } = node.attribs;
    const language = long ?? short ?? LANGUAGE.exec(classes)?.[1] ?? '';
    if (/^[\w+#-]+$/.test(language)) return /^(?:default|none)$/.test(language) ? '' : language;
  }
  return '';
}
