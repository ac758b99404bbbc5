// What a job remembers of its pages from run to run. Losing it costs requests, never records.

import { existsSync } from 'node:fs';
import { fileError } from '../errors.js';
import { parseLine, readLines } from '../fs/lines.js';
import { StagedFile } from '../output/staged-file.js';
import { runSteps } from './breathing.js';
import type { Evidence } from './planning/rates.js';
import { forEachInSteps } from './steps.js';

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

export interface Memory {
  lessons: Lessons;
  pages: Iterable<Remembered>;
}

/**
 * Undefined for the file of a newer release, which must be left alone. The pages are read only as they are taken. What
 * is damaged is left out.
 */
export function readMemory(file: string): Memory | undefined {
  const [head] = valuesIn(file);
  const { version = 0, ...learnt } = (head ?? {}) as Partial<Lessons> & { version?: number };
  if (version === VERSION) return { lessons: { ...noLessons(), ...learnt }, pages: pastsIn(file) };
  return version > VERSION ? undefined : { lessons: noLessons(), pages: [] };
}

function* pastsIn(file: string): Generator<Remembered, void> {
  for (const row of valuesIn(file)) {
    if (!isRow(row)) continue;
    const [id, askedAt, content, wasEmptied, doubt, listings, card, date, quiet, changes, changeTime] = row;
    yield [id, { askedAt, content, wasEmptied, doubt, listings, card, date, quiet, changes, changeTime }];
  }
}

function isRow(value: unknown): value is Row {
  return Array.isArray(value) && value.length === COLUMNS.length + 1 && typeof value[0] === 'string';
}

function* valuesIn(file: string): Generator<unknown, void> {
  try {
    if (existsSync(file)) for (const { bytes } of readLines(file)) yield parseLine(bytes);
  } catch (error) {
    throw fileError(`read ${file}`, error);
  }
}

export async function writeMemory(file: string, { lessons, pages }: Memory, stagingName: string): Promise<void> {
  const staged = new StagedFile(file, stagingName);
  const rounded = (_key: string, value: unknown): unknown =>
    typeof value === 'number' ? (Math.abs(value) >= 1000 ? Math.round(value) : Math.round(value * 1e4) / 1e4) : value;
  const writePast = ([id, past]: Remembered): void =>
    staged.write(`${JSON.stringify([id, ...COLUMNS.map((column) => rounded(column, past[column]))])}\n`);
  try {
    staged.write(`${JSON.stringify({ version: VERSION, ...lessons }, rounded)}\n`);
    await runSteps(forEachInSteps(pages, writePast));
    await staged.commit();
  } finally {
    staged.discard();
  }
}
