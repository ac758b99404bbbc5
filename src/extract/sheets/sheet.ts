// A CSV file or a workbook as HTML tables, so that `each: tr` and `column` read it.
import { Document, Element, type ParentNode, Text } from 'domhandler';
import { limitError, MAX_ELEMENTS } from '../html/limits.js';
import { appendChild, emptyAttributes } from '../html/nodes.js';
import { plainHeading } from '../records/headings.js';

export interface Cell {
  text: string;
  /** Set if the file leaves no doubt about the number, whatever the job's locale. */
  number?: number | undefined;
}

/** A merged cell is the same object in each place that it covers. */
export type Row = Cell[];

export interface Sheet {
  name?: string;
  rows: Row[];
}

export const EMPTY_CELL: Cell = { text: '' };

/** How many rows of titles and notes may stand above the headings. */
export const HEAD_ROWS = 100;

export class NumberCell extends Element {
  constructor(readonly number: number) {
    super('td', emptyAttributes());
  }
}

/** A sheet that lacks the headings which another sheet of its workbook has, such as one of notes. */
export class OtherSheet extends Element {}

export function checkCellCount(count: number): void {
  if (!(count <= MAX_ELEMENTS)) throw limitError(`has more than ${MAX_ELEMENTS.toLocaleString('en')} cells`);
}

export function cellOf(text: string, number?: number): Cell {
  const trimmed = text.replaceAll('\0', '').trim();
  if (trimmed === '') return EMPTY_CELL;
  // macOS may save an accent apart from its letter. A URL has to stay as it is.
  return { text: trimmed.includes('://') ? trimmed : trimmed.normalize(), number };
}

/** The first of the rows that best fit the headings which the rules name, and how well it fits. */
export function findHeadings(rows: Row[], names: string[]): { index: number; fit: number } | undefined {
  const fits = rows.slice(0, HEAD_ROWS).map((row) => {
    const labels = [...new Set(row)].filter(isFilled).map(({ text }) => plainHeading(text));
    const fitOf = (name: string): number =>
      labels.includes(name) ? 2 : Number(labels.length > 1 && labels.some((label) => label.startsWith(`${name} `)));
    return names.reduce((sum, name) => sum + fitOf(name), 0);
  });
  const fit = Math.max(0, ...fits);
  return fit > 0 ? { index: fits.indexOf(fit), fit } : undefined;
}

/** A `table` for each sheet. `names` are the headings that the rules name, in their plain form. */
export function documentOf(sheets: Sheet[], names: string[]): Document {
  const found = sheets.map(({ name, rows: all }) => {
    const rows = all.filter((row, at) => row.some((cell, column) => isFilled(cell) && cell !== all[at - 1]?.[column]));
    const width = rows.reduce((most, row) => Math.max(most, row.findLastIndex(isFilled) + 1), 0);
    return { name, rows, width, headings: findHeadings(rows, names) };
  });
  checkCellCount(found.reduce((sum, { rows, width }) => sum + rows.length * width, 0));

  const document = new Document([]);
  const hasHeadings = found.some(({ headings }) => headings);
  for (const { name, rows, width, headings } of found) {
    const table = new (hasHeadings && !headings ? OtherSheet : Element)('table', emptyAttributes());
    if (name !== undefined) table.attribs.title = name;
    appendChild(document, table);
    fillTable(table, rows, width, headings?.index);
  }
  return document;
}

function fillTable(table: Element, rows: Row[], width: number, headingsAt = -1): void {
  const headings = rows[headingsAt] ?? [];
  let [start, end] = [Math.max(headingsAt, 0), headingsAt + 1];
  while (groupsColumns(rows[start - 1])) start--;
  while (rows[end]?.some((cell, column) => isFilled(cell) && cell === headings[column])) end++;

  const caption = add(table, 'caption');
  for (const row of rows.slice(0, start)) {
    const texts = [...new Set(row)].map(({ text }) => text);
    appendChild(add(caption, 'p'), new Text(texts.join(' ')));
  }
  const [head, body] = [add(table, 'thead'), add(table, 'tbody')];
  for (const row of rows.slice(start, end)) addRow(head, row, width, 'th');
  for (const row of rows.slice(end)) {
    // Files that were joined repeat their headings.
    const isRepeat = headings.length > 0 && headings.every(({ text }, column) => (row[column]?.text ?? '') === text);
    if (!isRepeat) addRow(body, row, width, 'td');
  }
}

/** Whether a cell is merged over some of the columns, as `Price` is above `Net` and `Gross`. */
function groupsColumns(row: Row = []): boolean {
  // A title is merged too, but starts at the left edge.
  return row.some((cell, column) => isFilled(cell) && cell === row[column + 1] && cell !== row[0]);
}

function addRow(group: Element, row: Row, width: number, name: 'th' | 'td'): void {
  const tr = add(group, 'tr');
  for (let column = 0; column < width;) {
    const cell = row[column] ?? EMPTY_CELL;
    let span = 1;
    while (isFilled(cell) && row[column + span] === cell) span++;
    const isNumber = name === 'td' && cell.number !== undefined;
    const element = isNumber ? new NumberCell(cell.number as number) : new Element(name, emptyAttributes());
    if (span > 1) element.attribs.colspan = String(span);
    if (isFilled(cell)) appendChild(element, new Text(cell.text));
    appendChild(tr, element);
    column += span;
  }
}

/** With no namespace, an element keeps the line breaks of its text. */
function add(parent: ParentNode, name: string): Element {
  const element = new Element(name, emptyAttributes());
  appendChild(parent, element);
  return element;
}

export function isFilled(cell: Cell): boolean {
  return cell !== EMPTY_CELL;
}
