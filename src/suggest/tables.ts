import type { Element } from 'domhandler';
import { textOf } from '../extract/html/text.js';
import { findElements, isElement } from '../extract/html/tree.js';
import { ancestorsOf } from './selectors.js';

export function cellsOf(row: Element): Element[] {
  return row.children.filter(isElement).filter(({ name }) => name === 'td' || name === 'th');
}

const widthOf = ({ attribs }: Element): number => Math.min(Number(attribs.colspan) || 1, 100);
const heightOf = ({ attribs }: Element): number => Number(attribs.rowspan) || 1;

function isBold(row: Element): boolean {
  const bold = findElements(row.children, ({ name }) => name === 'b' || name === 'strong').map(textOf);
  return cellsOf(row)
    .map(textOf)
    .every((text) => !text || bold.includes(text));
}

/** Whether a row of `td` cells is a header: it alone is bold, or it has no numbers and a column below it has. */
function readsAsHeadings(row: Element, below: Element[]): boolean {
  const hasFigure = (cell: Element | undefined): boolean => cell !== undefined && /\d/.test(textOf(cell));
  if (below.length > 0 && isBold(row) && !below.some(isBold)) return true;
  const cells = cellsOf(row);
  return (
    cells.length > 1 &&
    below.length > 1 &&
    !cells.some(hasFigure) &&
    cells.some((_, column) => below.every((tr) => hasFigure(cellsOf(tr)[column])))
  );
}

/** For each column of the row's table, its lowest heading. Empty for a table that has no row of headings. */
export function headingsOver(row: Element): string[] {
  const table = ancestorsOf(row).find(({ name }) => name === 'table');
  // A title or a pager may stand across the top.
  const isOwn = (tr: Element): boolean =>
    tr.name === 'tr' && cellsOf(tr).length > 1 && [tr.parent, tr.parent?.parent].includes(table);
  const rows = findElements(table?.children ?? [], isOwn, 4);
  const isHeading = (tr: Element): boolean =>
    (tr.parent as Element).name === 'thead' ||
    (tr === rows[0] && readsAsHeadings(tr, rows.slice(1))) ||
    cellsOf(tr).every((cell) => cell.name === 'th' || !textOf(cell));
  const headings: string[] = [];
  /** For each column, the first row that no cell above reaches into. */
  const freeFrom: number[] = [];
  for (const [level, tr] of rows.entries()) {
    if (tr === row || !isHeading(tr)) break;
    let column = 0;
    for (const cell of cellsOf(tr)) {
      while ((freeFrom[column] ?? 0) > level) column++;
      for (const end = column + widthOf(cell); column < end; column++) {
        headings[column] = textOf(cell) || (headings[column] ?? '');
        freeFrom[column] = level + heightOf(cell);
      }
    }
  }
  return new Set(headings).size > 1 ? headings : [];
}

/** From 0, if no `rowspan` above shifts the cell. */
export function columnOf(cell: Element): number {
  const cells = cellsOf(cell.parent as Element);
  return cells.slice(0, cells.indexOf(cell)).reduce((sum, before) => sum + widthOf(before), 0);
}
