import { posix } from 'node:path';
import { unzipSync, zipSync } from 'fflate';
import readXlsxFile, { type CellValue } from 'read-excel-file/universal';
import { messageOf, PageError } from '../../errors.js';
import { withinDeadline } from '../deadline.js';
import { limitError } from '../html/limits.js';
import { parseXml } from '../html/parse.js';
import { findElements } from '../html/tree.js';
import { type Cell, cellOf, checkCellCount, EMPTY_CELL, type Row, type Sheet } from './sheet.js';

const MAX_UNPACKED_MB = 128;
/** As in Excel. */
const MAX_ROWS = 2 ** 20;
/** Stops a file that lies about the size to which it unpacks. */
const UNPACKING_MS = 5000;
const WORKBOOK = 'xl/workbook.xml';

type ZipEntries = Record<string, Uint8Array>;

/** What the library does not tell of a sheet. */
interface SheetFacts {
  isHidden: boolean;
  /** Ranges such as `A2:A5`. */
  merged: string[];
}

/** The visible sheets of a workbook. Undefined for a ZIP file of another kind. */
export async function readSheets(bytes: Buffer): Promise<Sheet[] | undefined> {
  try {
    const parts = withinDeadline(UNPACKING_MS, undefined, () => unpack(bytes));
    if (!parts) return undefined;
    const facts = withinDeadline(UNPACKING_MS, undefined, () => inspect(parts));
    // The library has no limits, so it gets only what was checked.
    const sheets = await readXlsxFile(zipSync(parts, { level: 0 }), { parseNumber: numberCell });
    return sheets.flatMap(({ sheet: name, data }) => {
      const { isHidden = false, merged = [] } = facts.get(name) ?? {};
      const rows = isHidden ? [] : data.map((row) => row.map(cellFrom));
      merge(rows, merged);
      return isHidden ? [] : [{ name, rows }];
    });
  } catch (cause) {
    if (cause instanceof PageError) throw cause;
    throw new PageError('extraction', `the XLSX is broken or cut off (${messageOf(cause)})`, { cause });
  }
}

function unpack(bytes: Buffer): ZipEntries | undefined {
  if (!bytes.includes(WORKBOOK) && !bytes.includes('xl/worksheets/')) return undefined;
  let total = 0;
  return unzipSync(bytes, {
    filter({ name, size, originalSize }) {
      if (!/\.(?:xml|rels)$/.test(name) || name.startsWith('xl/pivotCache/')) return false;
      total += Math.max(size, originalSize);
      if (total > MAX_UNPACKED_MB * 2 ** 20) throw limitError(`unpacks to more than ${MAX_UNPACKED_MB} MB`);
      return true;
    },
  });
}

/** By the sheets' names. Throws if they are too large to read. */
function inspect(parts: ZipEntries): Map<string, SheetFacts> {
  const textOf = (path: string): string => new TextDecoder().decode(parts[path]);
  const attributesOf = (path: string, tag: string): Record<string, string>[] =>
    findElements(parseXml(textOf(path)).children, ({ name }) => name.split(':').at(-1) === tag).map((it) => it.attribs);
  const targets = new Map(attributesOf('xl/_rels/workbook.xml.rels', 'Relationship').map((it) => [it.Id, it.Target]));

  let cells = 0;
  const facts = new Map<string, SheetFacts>();
  for (const { name = '', state = 'visible', ...others } of attributesOf(WORKBOOK, 'sheet')) {
    const id = Object.entries(others).find(([key]) => key.endsWith(':id'))?.[1];
    const xml = textOf(posix.resolve('/xl', targets.get(id) ?? '').slice(1));
    if (!/<\/(?:\w+:)?\w*sheet>\s*$/i.test(xml.slice(-200))) throw new Error(`the sheet ${name} has no end`);
    cells += areaOf(xml);
    checkCellCount(cells);
    const merged = [...xml.matchAll(/<(?:\w+:)?mergeCell\s+ref=["'](\w+:\w+)/g)].map(([, range = '']) => range);
    facts.set(name, { isHidden: state !== 'visible', merged });
  }
  return facts;
}

/** The library fills in every empty cell above and to the left of a value, so one distant value can take all memory. */
function areaOf(xml: string): number {
  let [height, width] = [0, 0];
  for (const [tag, name, reference = ''] of xml.matchAll(/<(?:\w+:)?(c|row)\s(?:[^<>]*\s)?r=["']([^"']*)[^<>]*>/g)) {
    const { row, column } = placeOf(name === 'row' ? `A${reference}` : reference);
    if (name === 'c' && !tag.endsWith('/>')) [height, width] = [Math.max(height, row + 1), Math.max(width, column + 1)];
  }
  return height * width;
}

/** `B3` is row 2 and column 1. */
function placeOf(reference: string): { row: number; column: number } {
  const [, letters = '', row] = /^([A-Z]{1,3})(\d+)$/.exec(reference) ?? [];
  if (!(Number(row) <= MAX_ROWS)) throw new Error(`there is no cell ${reference.slice(0, 20)}`);
  const column = [...letters].reduce((sum, letter) => sum * 26 + Number.parseInt(letter, 36) - 9, 0);
  return { row: Number(row) - 1, column: column - 1 };
}

function merge(rows: Row[], ranges: string[]): void {
  let covered = 0;
  for (const range of ranges) {
    const [from, to] = range.split(':').map(placeOf);
    if (!from || !to) continue;
    const cell = rows[from.row]?.[from.column] ?? EMPTY_CELL;
    for (const row of rows.slice(from.row, to.row + 1)) {
      row.fill(cell, from.column, to.column + 1);
      // Ranges never overlap in a sound file, so this stays within the sheet's own size.
      covered += Math.max(1, Math.min(to.column + 1, row.length) - from.column);
      checkCellCount(covered);
    }
  }
}

/** Excel shows 15 digits, so that a sum reads 0.3 and not 0.30000000000000004. A long id keeps all of its own. */
function numberCell(written: string): Cell {
  if (/^-?\d+$/.test(written)) return cellOf(written);
  const number = Number(Number(written).toPrecision(15));
  return Number.isFinite(number) ? cellOf(String(number), number) : cellOf(written);
}

function cellFrom(value: CellValue<Cell> | null): Cell {
  if (value instanceof Date) return cellOf(dateText(value));
  return typeof value === 'object' ? (value ?? EMPTY_CELL) : cellOf(String(value));
}

/** A workbook's times have no zone. A time with no day stands on the day before Excel's first. */
function dateText(date: Date): string {
  const toSecond = new Date(Math.round(date.getTime() / 1000) * 1000);
  const [day = '', time = ''] = toSecond.toJSON()?.split(/[T.]/) ?? [];
  if (day.startsWith('1899-12-3')) return time;
  return time === '00:00:00' || time === '' ? day : `${day}T${time}`;
}
