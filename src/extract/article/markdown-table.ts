import type { Element } from 'domhandler';
import { findElements, isElement } from '../html/tree.js';
import { isCodeBlock, isLineNumber } from './code.js';
import { inlineOf } from './markdown-inline.js';
import { isInvisible } from './visibility.js';

/** Spans may add this many cells to a table. Further ones are ignored, or a tiny page could exhaust memory. */
const MOST_SPANNED = 10_000;

/** Whether a table only arranges the page, or holds what a Markdown cell cannot. Its cells are then written as blocks. */
export function isLayout(table: Element): boolean {
  if (table.attribs.role === 'presentation') return true;
  const rows = rowsOf(table).map(cellsOf);
  // A lone heading above numbered code is the name of its file.
  const isListing = rows[0]?.length === 1 && rows[1]?.some(isLineNumber);
  const isHeaded = !isListing && rows[0]?.some(({ name }) => name === 'th');
  const isUnfit = (inner: Element): boolean =>
    inner.name === 'table' || (!isHeaded && (/^(?:h[1-3]|blockquote)$/.test(inner.name) || isCodeBlock(inner)));
  if (findElements(table.children, isUnfit, 1).length > 0) return true;
  return !isHeaded && rows.every((cells) => cells.length < 2);
}

export function tableOf(table: Element, baseUrl: string): string {
  const rows = rowsOf(table).filter((row) => cellsOf(row).length > 0);
  const grid = gridOf(rows, baseUrl);
  const width = grid.reduce((widest, cells) => Math.max(widest, cells.length), 0);
  const [first] = rows;
  if (!first) return '';
  const cells = cellsOf(first);
  // Markdown has no table without a head. Where each row begins with its own heading, the head stays empty.
  const hasRowHeadings =
    cells[0]?.name === 'th' && cells.at(-1)?.name === 'td' && (first.parent as Element).name !== 'thead';
  const head = hasRowHeadings ? [] : (grid.shift() ?? []);
  const columns = Array.from({ length: width }, (_, at) => at);
  return [columns.map((at) => head[at]), columns.map(() => '---'), ...grid]
    .map((line) => `| ${Array.from(line, (cell) => cell ?? '').join(' | ')} |`)
    .join('\n');
}

/** A cell is repeated in each row that it spans, so that every row can be read alone. */
function gridOf(rows: Element[], baseUrl: string): string[][] {
  const grid = rows.map((): string[] => []);
  let spare = MOST_SPANNED;
  for (const [top, row] of rows.entries()) {
    let left = 0;
    for (const cell of cellsOf(row)) {
      while (grid[top]?.[left] !== undefined) left++;
      const text = cellText(cell, baseUrl);
      let [across, down] = [spanOf(cell.attribs.colspan), Math.min(spanOf(cell.attribs.rowspan), rows.length - top)];
      const cost = across * down - 1 + (down - 1) * Math.floor((left + text.length) / 100);
      if (cost > spare) [across, down] = [1, 1];
      else spare -= cost;
      for (const line of grid.slice(top, top + down)) {
        for (let step = 0; step < across; step++) line[left + step] = step === 0 ? text : '';
      }
    }
  }
  return grid;
}

function cellText(cell: Element, baseUrl: string): string {
  return inlineOf(cell.children, baseUrl, ['cell'])
    .trim()
    .replace(/\s+/g, (gap) => (gap.includes('\n') ? '<br>' : ' '))
    .replaceAll('|', '\\|');
}

function spanOf(attribute: string | undefined): number {
  return Math.max(1, Number.parseInt(attribute ?? '', 10) || 1);
}

function rowsOf(table: Element): Element[] {
  return shownIn(table).flatMap((child) =>
    child.name === 'tr' ? child : shownIn(child).filter(({ name }) => name === 'tr'),
  );
}

function cellsOf(row: Element): Element[] {
  return shownIn(row).filter(({ name }) => name === 'td' || name === 'th');
}

function shownIn(parent: Element): Element[] {
  return parent.children.filter(isElement).filter((child) => !isInvisible(child));
}
