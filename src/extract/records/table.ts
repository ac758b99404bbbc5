import type { AnyNode, Element } from 'domhandler';
import { isHidden, textOf, withoutHidden } from '../html/text.js';
import { isElement } from '../html/tree.js';
import { memoized } from '../memoized.js';
import { OtherSheet } from '../sheets/sheet.js';
import { plainHeading } from './headings.js';

/** A cell, the columns that it covers (from 0, `end` excluded), and the last row of its group that it spans. */
interface CellSpan {
  cell: Element;
  start: number;
  end: number;
  lastRow: number;
}

/** As in browsers. */
const MAX_COLSPAN = 1000;
const ROW_GROUPS = new Set(['thead', 'tbody', 'tfoot']);

/** The tables of one page, each laid out when a cell of it is first asked for. */
export class Tables {
  readonly #tables = new Map<Element, TableLayout>();

  /** The cells under a heading, or in a column counted from 1, of the row that is or holds `node`. */
  cellsOf(node: AnyNode, column: string | number): Element[] {
    const row = closest(node, 'tr');
    return (row && this.#tableOf(row)?.cellsOf(row, column)) ?? [];
  }

  /** The headings of the table around `node`, if `column` is none of them. */
  headingsLacking(node: AnyNode, column: string | number): string[] | undefined {
    const row = closest(node, 'tr');
    return row && this.#tableOf(row)?.headingsLacking(column);
  }

  /** A first row of `td` cells counts as headings only when columns are asked for by name. */
  isHeadingRow(node: AnyNode, byName: boolean): boolean {
    return isElement(node) && node.name === 'tr' && this.#tableOf(node)?.isHeadingRow(node, byName) === true;
  }

  #tableOf(row: Element): TableLayout | undefined {
    const element = closest(row, 'table');
    if (element && !this.#tables.has(element)) this.#tables.set(element, new TableLayout(element));
    return element && this.#tables.get(element);
  }
}

class TableLayout {
  readonly #spans = new Map<Element, CellSpan[]>();
  readonly #headingRows: Element[];
  readonly #columnsNamed = memoized((name) => this.#findColumns(plainHeading(name)));
  #width = 0;

  constructor(private readonly table: Element) {
    const groups = [table, ...table.children.filter(isElement).filter(({ name }) => ROW_GROUPS.has(name))];
    for (const group of groups) this.#layOut(childrenNamed(group, 'tr'));
    this.#headingRows = this.#findHeadingRows();
  }

  cellsOf(row: Element, column: string | number): Element[] {
    const wanted = this.#columnsOf(column);
    if (!wanted || (typeof column === 'string' && this.#headingRows.includes(row))) return [];
    const spans = this.#spans.get(row) ?? [];
    return spans.filter(({ start, end }) => start < wanted.end && end > wanted.start).map(({ cell }) => cell);
  }

  isHeadingRow(row: Element, byName: boolean): boolean {
    return isMarkedAsHeading(row) || (byName && (this.table instanceof OtherSheet || this.#headingRows.includes(row)));
  }

  headingsLacking(column: string | number): string[] | undefined {
    if (this.#columnsOf(column)) return undefined;
    const cells = this.#headingRows.flatMap((row) => childrenNamed(row, 'td', 'th'));
    return [...new Set(cells.map((cell) => textOf(withoutHidden(cell))))].filter(Boolean);
  }

  #columnsOf(column: string | number): Pick<CellSpan, 'start' | 'end'> | undefined {
    // YAML reads a heading such as 2024 as a number.
    const isIndex = typeof column === 'number' && column <= this.#width;
    return isIndex ? { start: column - 1, end: column } : this.#columnsNamed(String(column));
  }

  #layOut(rows: Element[]): void {
    let above: CellSpan[] = [];
    for (const [index, row] of rows.entries()) {
      const hanging = above.filter(({ lastRow }) => lastRow >= index);
      const spans: CellSpan[] = [];
      let [column, next] = [0, 0];
      for (const cell of this.#cellsIn(row)) {
        for (let span = hanging[next]; span && span.start <= column; span = hanging[++next]) {
          spans.push(span);
          column = Math.max(column, span.end);
        }
        const width = Math.min(spanOf(cell, 'colspan') || 1, MAX_COLSPAN);
        const height = spanOf(cell, 'rowspan') || Infinity;
        spans.push({ cell, start: column, end: column + width, lastRow: index + height - 1 });
        column += width;
      }
      above = spans.concat(hanging.slice(next));
      this.#spans.set(row, above);
      this.#width = Math.max(this.#width, column);
    }
  }

  /** A hidden cell that the rows above lack, such as a sort key, would move the others under the wrong headings. */
  #cellsIn(row: Element): Element[] {
    const cells = childrenNamed(row, 'td', 'th');
    const shown = cells.length > this.#width ? cells.filter((cell) => !isHidden(cell)) : cells;
    return shown.length > 0 && shown.length === this.#width ? shown : cells;
  }

  /** The `thead`, else the rows of `th` at the top, else the first row. A title across the table is passed over. */
  #findHeadingRows(): Element[] {
    const rows = [...this.#spans.keys()];
    const inHead = rows.filter(isInHead);
    if (inHead.length > 0) return inHead;
    const first = Math.max(
      0,
      rows.findIndex((row) => (this.#spans.get(row)?.length ?? 0) > 1),
    );
    const end = rows.findIndex((row, index) => index >= first && !isMarkedAsHeading(row));
    return rows.slice(0, end < 0 ? undefined : Math.max(end, first + 1));
  }

  /** Tries an exact heading, then stacked headings (`Price Net`), then the only heading that starts with the name. */
  #findColumns(name: string): Pick<CellSpan, 'start' | 'end'> | undefined {
    const spans = [...new Set(this.#headingRows.toReversed().flatMap((row) => this.#spans.get(row) ?? []))];
    const labels = new Map(
      spans.map((span) => [span, plainHeading(textOf(withoutHidden(span.cell)) || textOf(span.cell))]),
    );
    const stacked = ({ start, end }: CellSpan): string =>
      spans
        .filter((other) => other.start <= start && other.end >= end && other.end - other.start < this.#width)
        .map((other) => labels.get(other))
        .reduce((below: string, label) => `${label} ${below}`.trim(), '');
    const startingSo = spans.filter((span) => labels.get(span)?.startsWith(`${name} `));
    return (
      spans.find((span) => labels.get(span) === name) ??
      spans.find((span) => stacked(span) === name) ??
      (startingSo.length === 1 ? startingSo[0] : undefined)
    );
  }
}

function isInHead({ parent }: Element): boolean {
  return parent !== null && isElement(parent) && parent.name === 'thead';
}

/** Whether all its cells are `th`, apart from an empty corner cell. */
function isMarkedAsHeading(row: Element): boolean {
  if (isInHead(row)) return true;
  const [first, ...others] = childrenNamed(row, 'td', 'th');
  if (!first || others.some(({ name }) => name === 'td')) return false;
  return first.name === 'th' || (others.length > 0 && textOf(first) === '');
}

function spanOf({ attribs }: Element, attribute: string): number {
  const span = Number.parseInt(attribs[attribute] ?? '', 10);
  return span >= 0 ? span : 1;
}

function childrenNamed({ children }: Element, ...names: string[]): Element[] {
  return children.filter(isElement).filter(({ name }) => names.includes(name));
}

function closest(node: AnyNode | null, name: string): Element | undefined {
  if (!node) return undefined;
  return isElement(node) && node.name === name ? node : closest(node.parent, name);
}
