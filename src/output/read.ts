// Reads back what a run has written.
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { ScrapedRecord } from '../job/request.js';
import { Sqlite } from '../sqlite/sqlite.js';
import { formatOf } from './output.js';

function open(path: string): Readable {
  const file = createReadStream(path);
  return /\.gz$/i.test(path) ? pipeline(file, createGunzip(), () => {}) : file;
}

/** The lines of a text file that may be compressed, without empty ones. */
export async function* linesIn(path: string): AsyncGenerator<string, void> {
  const input = open(path);
  try {
    for await (const line of createInterface({ input, crlfDelay: Infinity })) if (line.trim()) yield line;
  } finally {
    input.destroy();
  }
}

/** Whether the format gives each record back exactly as it was. A table has lost the types of its values. */
export const isExact = (path: string): boolean => formatOf(path) === 'jsonl' || formatOf(path) === 'json';

/** The records of an output file. Rejects if it is not laid out as a run writes it. */
export async function* recordsIn(path: string): AsyncGenerator<ScrapedRecord, void> {
  const format = formatOf(path);
  if (format === 'sqlite') return yield* rowsIn(path);
  if (format === 'csv') {
    const { parse } = await import('csv-parse');
    return yield* pipeline(open(path), parse({ bom: true, columns: true, skip_empty_lines: true }), () => {});
  }
  for await (const line of linesIn(path)) {
    const text = line.trim();
    // An array has one record on each line, between lines with only its brackets.
    if (format === 'json' && /^(\[|\]|\[\])$/.test(text)) continue;
    yield JSON.parse(format === 'json' ? text.replace(/,$/, '') : text);
  }
}

async function* rowsIn(path: string): AsyncGenerator<ScrapedRecord, void> {
  const sql = await Sqlite.open((error) => error as Error);
  try {
    sql.attach(path, 'output');
    const tables = sql.all<{ name: string }>("SELECT name FROM output.sqlite_schema WHERE type = 'table'");
    for (const { name } of tables) {
      const table = `output."${name.replaceAll('"', '""')}"`;
      const read = (after: number): ScrapedRecord[] =>
        sql.all(`SELECT * FROM ${table} WHERE _rowid_ > ? ORDER BY _rowid_ LIMIT ${ROWS_AT_A_TIME}`, after);
      for (let after = 0, rows = read(0); rows.length > 0; after += rows.length, rows = read(after)) {
        for (const row of rows) yield tables.length > 1 ? { ...row, type: name } : row;
      }
    }
  } finally {
    sql.close();
  }
}

const ROWS_AT_A_TIME = 256;
