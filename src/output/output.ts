import { devNull } from 'node:os';
import { extname } from 'node:path';
import { ConfigError } from '../errors.js';
import { columnsOf } from '../job/plan.js';
import { type Format, jsonArray, jsonLines } from './formats.js';
import { type Output, openSink } from './sink.js';
import type { RecordSource } from './tables.js';

type FormatName = 'jsonl' | 'json' | 'csv' | 'sqlite';

const FORMATS: Record<string, FormatName> = { '.jsonl': 'jsonl', '.ndjson': 'jsonl', '.json': 'json', '.csv': 'csv' };
const RECORDS_PER_WRITE = 64;

/** The end of `path` picks the format. `-` is standard output. */
export function formatOf(path: string): FormatName | undefined {
  if (path === '-' || path === devNull) return 'jsonl';
  return /\.(sqlite3?|db)$/i.test(path) ? 'sqlite' : FORMATS[extname(path.replace(/\.gz$/i, '')).toLowerCase()];
}

export async function openOutput(path: string, job: RecordSource, stagingName?: string): Promise<Output> {
  if (formatOf(path) === 'sqlite') return (await import('./sqlite.js')).openSqlite(path, job, stagingName);
  const format = await formatFor(path, job);
  const sink = openSink(path, stagingName);
  return {
    add: (records, jsons) => sink.write(records.map((record, at) => format.record(record, jsons?.[at])).join('')),
    async commit() {
      await sink.write(format.end());
      await sink.commit();
    },
    discard: () => sink.discard(),
  };
}

/** Takes each record as JSON, commits the output, and gives their number. */
export async function writeRecords(output: Output, jsons: Iterable<string>): Promise<number> {
  let count = 0;
  const batch: string[] = [];
  const flush = (): Promise<void> | undefined =>
    output.add(
      batch.map((json) => JSON.parse(json)),
      batch.splice(0),
    );
  for (const json of jsons) {
    count++;
    if (batch.push(json) === RECORDS_PER_WRITE) await flush();
  }
  await flush();
  await output.commit();
  return count;
}

async function formatFor(path: string, job: RecordSource): Promise<Format> {
  switch (formatOf(path)) {
    case 'jsonl':
      return jsonLines();
    case 'json':
      return jsonArray();
    case 'csv':
      return (await import('./csv.js')).csv(job.extract || job.transform ? undefined : columnsOf(job));
    default: {
      const endings = '.jsonl, .json or .csv, with or without .gz, or in .sqlite';
      const message = `expected a name that ends in ${endings}, or - for standard output, got ${path}`;
      throw new ConfigError([{ path: ['output'], message }]);
    }
  }
}
