// What a job remembers of its pages from run to run. Losing it costs requests, never records.
import { existsSync } from 'node:fs';
import { parseLine, readLines } from '../lines.js';
import { StagedFile } from '../output/staged-file.js';
import type { Evidence } from './planning/rates.js';

const VERSION = 1;

/** One page's past. */
export interface Past extends Evidence {
  askedAt: number;
  /** A digest of the records that it gave then. */
  content: string;
  /** Its last answer had no record, where the one before had. */
  wasEmptied: boolean;
  /** The chance that a wave of changes, such as a sale, has hit it since. */
  doubt: number;
  /** The signals as they stood: how many listings linked to it, its card, and its date if a sitemap had it. */
  listings: number;
  card: string;
  date: string | null;
}

/** What was learnt of the site as a whole. */
export interface Lessons {
  /** A digest of the rules that `content` was made with. */
  rules: string;
  /** When the last few runs began. */
  runs: number[];
  /** For each signal, how often it moved for a page that had changed, and for one that had not. */
  signals: Record<string, [right: number, wrong: number]>;
  /** For each set of signals, how many changes they announced and missed, and a score for each of `MISSED_SHARES`. */
  coverage: Record<string, { announced: number; missed: number; scores: number[] }>;
  /** The last run met a wave of changes. */
  hadWave: boolean;
  /** Until then, a sitemap index's dates are not believed. */
  doubtsIndexUntil: number;
}

export type Remembered = [id: string, past: Past];

const COLUMNS = [
  'askedAt',
  'content',
  'wasEmptied',
  'doubt',
  'listings',
  'card',
  'date',
  'quiet',
  'changes',
  'changeTime',
] as const;

type Row = [string, number, string, boolean, number, number, string, string | null, number, number, number];

export function noLessons(): Lessons {
  return { rules: '', runs: [], signals: {}, coverage: {}, hadWave: false, doubtsIndexUntil: 0 };
}

/**
 * Hands each page's past to `keep`. Undefined for the file of a newer release, which must be left alone. What is
 * damaged is left out.
 */
export function readMemory(file: string, keep: (...page: Remembered) => void): Lessons | undefined {
  const lessons = noLessons();
  for (const { bytes, start } of existsSync(file) ? readLines(file) : []) {
    if (start === 0) {
      const { version = 0, ...learnt } = parseLine<Lessons & { version: number }>(bytes) ?? {};
      if (version !== VERSION) return version > VERSION ? undefined : lessons;
      Object.assign(lessons, learnt);
      continue;
    }
    const row = parseLine<Row>(bytes);
    if (row?.length !== COLUMNS.length + 1 || typeof row[0] !== 'string') continue;
    const [id, askedAt, content, wasEmptied, doubt, listings, card, date, quiet, changes, changeTime] = row;
    keep(id, { askedAt, content, wasEmptied, doubt, listings, card, date, quiet, changes, changeTime });
  }
  return lessons;
}

export interface Memory {
  lessons: Lessons;
  pages: Iterable<Remembered>;
}

export async function writeMemory(file: string, { lessons, pages }: Memory, stagingName: string): Promise<void> {
  const staged = new StagedFile(file, stagingName);
  const rounded = (_key: string, value: unknown): unknown =>
    typeof value === 'number' ? (Math.abs(value) >= 1000 ? Math.round(value) : Math.round(value * 1e4) / 1e4) : value;
  try {
    staged.write(`${JSON.stringify({ version: VERSION, ...lessons }, rounded)}\n`);
    for (const [id, past] of pages) {
      staged.write(`${JSON.stringify([id, ...COLUMNS.map((column) => rounded(column, past[column]))])}\n`);
    }
    await staged.commit();
  } finally {
    staged.discard();
  }
}
