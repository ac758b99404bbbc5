import { printable } from '../text.js';
import { type Paint, plain, type Style } from './style.js';

/** Text is made printable, so colour has to come apart from it. */
export type TableCell = string | { text: string; paint: Paint };

export interface TableOptions {
  /** By column. Default: the first to the left and the others to the right, as suits a name and its figures. */
  align?: readonly ('left' | 'right')[];
  /** For the header. */
  style?: Style;
}

const GAP = '  ';

/** Aligned columns beneath a header, with no final newline. */
export function formatTable(
  header: readonly string[],
  rows: readonly (readonly TableCell[])[],
  { align = [], style = plain }: TableOptions = {},
): string {
  const lines = [header.map((text) => ({ text, paint: style.bold })), ...rows].map((row) => row.map(toPrintable));
  const widths = header.map((_, column) =>
    lines.reduce((widest, line) => Math.max(widest, line[column]?.text.length ?? 0), 0),
  );
  const layOut = ({ text, paint }: PrintableCell, column: number): string => {
    const padding = ' '.repeat((widths[column] ?? text.length) - text.length);
    const painted = text && paint ? paint(text) : text;
    return (align[column] ?? (column === 0 ? 'left' : 'right')) === 'left' ? painted + padding : padding + painted;
  };
  return lines.map((line) => line.map(layOut).join(GAP).trimEnd()).join('\n');
}

interface PrintableCell {
  text: string;
  paint?: Paint;
}

function toPrintable(cell: TableCell): PrintableCell {
  return typeof cell === 'string' ? { text: printable(cell) } : { ...cell, text: printable(cell.text) };
}
