import { devNull } from 'node:os';
import { extname } from 'node:path';
import { ConfigError } from '../errors.js';

/** Turns records into text, one at a time. */
export interface Format {
  record(record: object): string;
  end(): string;
}

/** Without `columns`, a CSV takes those of its first record. */
export async function formatFor(path: string, columns: string[] | undefined): Promise<Format> {
  switch (path === '-' || path === devNull ? '.jsonl' : extname(path).toLowerCase()) {
    case '.jsonl':
    case '.ndjson':
      return { record: (record) => `${toJson(record)}\n`, end: () => '' };
    case '.json':
      return jsonArray();
    case '.csv':
      return (await import('./csv.js')).csv(columns);
    default:
      throw new ConfigError([
        {
          path: ['output'],
          message: `expected a name that ends in .jsonl, .json or .csv, or - for standard output, got ${path}`,
        },
      ]);
  }
}

/** JSON allows these as they are, but a terminal would obey them and some readers split lines at them. */
const UNSAFE_IN_JSON = /[\x7f-\x9f\u2028\u2029]/g;

export function toJson(value: unknown, indent?: number): string {
  const spellOut = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, null, indent).replace(UNSAFE_IN_JSON, spellOut);
}

export function jsonLines(): Format {
  return { record: (record) => `${toJson(record)}\n`, end: () => '' };
}

export function jsonArray(): Format {
  let count = 0;
  return {
    record: (record) => `${count++ === 0 ? '[' : ','}\n${toJson(record)}`,
    end: () => (count === 0 ? '[]\n' : '\n]\n'),
  };
}
