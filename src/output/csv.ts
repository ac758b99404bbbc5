import { stringify } from 'csv-stringify/sync';
import { WarmcrawlError } from '../errors.js';
import type { Format } from './formats.js';

/** Without it Excel reads the file in the machine's old code page. */
const BOM = '\ufeff';

const FORMULA_START = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NEGATIVE_NUMBER = /^-[.,]?\d[\d.,]*$/;

/** Without `declared` columns, it takes those of its first record. */
export function csv(declared: string[] | undefined): Format {
  let columns: string[] | undefined;
  return {
    record(record) {
      const header = columns ? '' : BOM + row(declared ?? Object.keys(record));
      const known = columns ?? declared ?? Object.keys(record);
      columns = known;
      const extra = declared ? undefined : Object.keys(record).find((name) => !known.includes(name));
      if (extra) {
        throw new WarmcrawlError(`The CSV has no column "${extra}". Give every record the same keys, or write .jsonl.`);
      }
      const values = new Map(Object.entries(record));
      return header + row(known.map((name) => values.get(name)));
    },
    end: () => (columns || !declared ? '' : BOM + row(declared)),
  };
}

function row(values: unknown[]): string {
  // A spreadsheet set to split at semicolons or tabs would start a new cell there, and run it as a formula.
  return stringify([values.map(cell)], { record_delimiter: 'windows', quoted_match: /[\r\n;\t]/ });
}

function cell(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (value instanceof Date) return value.toISOString();
  if (typeof value === 'object') return JSON.stringify(value);
  if (typeof value !== 'string') return String(value);
  return FORMULA_START.test(value) && !NEGATIVE_NUMBER.test(value) ? `'${value}` : value;
}
