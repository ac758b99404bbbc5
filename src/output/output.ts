import { devNull } from 'node:os';
import { extname } from 'node:path';
import { ConfigError } from '../errors.js';
import { columnsOf } from '../job/plan.js';
import { type Format, jsonArray, jsonLines } from './formats.js';
import { type Output, openSink } from './sink.js';
import type { RecordSource } from './tables.js';

/** The end of `path` picks the format. `-` is standard output. */
export async function openOutput(path: string, job: RecordSource, stagingName?: string): Promise<Output> {
  if (/\.(sqlite3?|db)$/i.test(path)) return (await import('./sqlite.js')).openSqlite(path, job, stagingName);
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

async function formatFor(path: string, job: RecordSource): Promise<Format> {
  switch (path === '-' || path === devNull ? '.jsonl' : extname(path.replace(/\.gz$/i, '')).toLowerCase()) {
    case '.jsonl':
    case '.ndjson':
      return jsonLines();
    case '.json':
      return jsonArray();
    case '.csv':
      return (await import('./csv.js')).csv(job.extract || job.transform ? undefined : columnsOf(job));
    default: {
      const endings = '.jsonl, .json or .csv, with or without .gz, or in .sqlite';
      const message = `expected a name that ends in ${endings}, or - for standard output, got ${path}`;
      throw new ConfigError([{ path: ['output'], message }]);
    }
  }
}
