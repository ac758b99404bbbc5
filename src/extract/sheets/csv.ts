import type * as CsvParse from 'csv-parse/sync';
import { messageOf, PageError } from '../../errors.js';
import { onFirstUse } from '../libraries.js';
import { type Cell, cellOf, checkCellCount, findHeadings, HEAD_ROWS, isFilled, type Row } from './sheet.js';

const csvParser = onFirstUse<typeof CsvParse>('csv-parse/sync');

/** Of two that fit equally well the earlier wins, since values hold commas more often than tabs. */
const SEPARATORS = ['\t', ';', '|', ','];
/** A first line that tells Excel the separator. */
const SEPARATOR_LINE = /^"?sep=(.)"?[\r\n]+/i;
const SAMPLE_LENGTH = 256 * 1024;

const OPTIONS: CsvParse.Options = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  skip_empty_lines: true,
  ltrim: true,
};

/** The rows of a text with any usual separator. `names` are the headings that the rules name. */
export function csvRows(text: string, names: string[]): Row[] {
  const [line = '', stated] = SEPARATOR_LINE.exec(text) ?? [];
  const separator = stated ?? separatorOf(text, names);
  let rows: Row[];
  try {
    rows = parseRows(text.slice(line.length), separator);
  } catch (cause) {
    if (cause instanceof PageError) throw cause;
    throw new PageError('extraction', `the CSV is broken or cut off (${messageOf(cause)})`, { cause });
  }
  checkWidths(rows, names);
  return rows;
}

/** Tells a table from other text when its label does not. */
export function hasHeadings(text: string, names: string[]): boolean {
  return SEPARATORS.some((separator) => {
    const rows = sampleOf(text, separator);
    return (rows[findHeadings(rows, names)?.index ?? -1]?.length ?? 0) > 1;
  });
}

/** The one that shows the most headings, and then gives the most rows of their width. */
function separatorOf(text: string, names: string[]): string {
  const trials = SEPARATORS.map((separator) => {
    const rows = sampleOf(text, separator);
    const { index = -1, fit = 0 } = findHeadings(rows, names) ?? {};
    const width = rows[index]?.length;
    const fitting = rows.filter(({ length }) => (width ? length === width : length > 1));
    const byWidth = Map.groupBy(fitting, ({ length }) => length);
    return { separator, fit, even: Math.max(0, ...byWidth.values().map(({ length }) => length)) };
  });
  return trials.toSorted((a, b) => b.fit - a.fit || b.even - a.even)[0]?.separator ?? ',';
}

function sampleOf(text: string, separator: string): Row[] {
  return parseRows(text.slice(0, SAMPLE_LENGTH), separator, { to: HEAD_ROWS, skip_records_with_error: true });
}

function parseRows(text: string, separator: string, more?: CsvParse.Options): Row[] {
  const rows: Row[] = [];
  let count = 0;
  const addRow = (values: string[]): undefined => {
    count += values.length;
    checkCellCount(count);
    rows.push(values.map((value) => cellIn(value, separator)));
  };
  csvParser().parse(text, { ...OPTIONS, ...more, delimiter: separator, on_record: addRow });
  return rows;
}

function cellIn(value: string, separator: string): Cell {
  // Exports write ="007" so that Excel keeps the zeros. And the parser keeps quotes that a space follows.
  const text = (/^="(.*)"$/.exec(value)?.[1] ?? /^"(.*)" +$/s.exec(value)?.[1] ?? value).trim();
  // Where commas separate the values, a point is a decimal point.
  const isNumber = /^-?\d+(?:\.\d+)?e[-+]\d\d?$/i.test(text) || (separator === ',' && /^-?\d+\.\d+$/.test(text));
  return cellOf(text, isNumber ? Number(text) : undefined);
}

/** A separator in a value without quotes moves all later values under the wrong headings. */
function checkWidths(rows: Row[], names: string[]): void {
  const { index = rows.length } = findHeadings(rows, names) ?? {};
  const width = rows[index]?.length ?? 0;
  const wide = rows.find((row, at) => at > index && row.findLastIndex(isFilled) >= width);
  if (!wide) return;
  const start = JSON.stringify(wide[0]?.text.slice(0, 40));
  throw new PageError(
    'extraction',
    `the CSV has ${width} headings, but ${wide.length} values in the row that starts with ${start}; name its columns by number, or read it with matchAll`,
  );
}
