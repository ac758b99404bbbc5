import type { Element } from 'domhandler';

export interface ListItem {
  element: Element;
  /** Its content, as Markdown. */
  blocks: string[];
}

/** The start of a list that may follow a paragraph with no empty line between. */
const TIGHT_START = /^(?:[-+]|1[.)]) /;

/**
 * Writes a list, given the block before it. Markdown counts on from a list's first number, and joins lists that have
 * the same marker. So where the page starts a new list or its numbers jump, the marker changes.
 */
export function listsOf(list: Element, items: ListItem[], before = ''): string[] {
  if (list.name === 'ul') {
    const marker = before.startsWith('- ') ? '+' : '-';
    const lines = items.filter(({ blocks }) => blocks.length > 0).map(({ blocks }) => itemOf(marker, blocks));
    return lines.length > 0 ? [lines.join('\n')] : [];
  }
  if (items.every(({ blocks }) => blocks.length === 0)) return [];
  const step = list.attribs.reversed === undefined ? 1 : -1;
  const lists: string[][] = [];
  let sign = /^\d+([.)])(?:\s|$)/.exec(before)?.[1];
  let next = numberIn(list.attribs.start) ?? (step === 1 ? 1 : items.length);
  let last = Number.NaN;
  for (const { element, blocks } of items) {
    const number = numberIn(element.attribs.value) ?? next;
    if (number !== last + 1) {
      sign = sign === '.' ? ')' : '.';
      lists.push([]);
    }
    lists.at(-1)?.push(itemOf(`${number}${sign}`, blocks));
    // Markdown has no numbers below zero.
    [last, next] = [number, Math.max(0, number + step)];
  }
  return lists.map((lines) => lines.join('\n'));
}

function numberIn(attribute = ''): number | undefined {
  return /^\s*\d{1,8}\s*$/.test(attribute) ? Number(attribute) : undefined;
}

function itemOf(marker: string, blocks: string[]): string {
  const text = blocks.map((block, at) => (at === 0 ? '' : TIGHT_START.test(block) ? '\n' : '\n\n') + block).join('');
  return text ? `${marker} ${text.replace(/\n(?!\n)/g, `\n${' '.repeat(marker.length + 1)}`)}` : marker;
}
