// Reads and writes revisit.jsonl: one line for the site, and then one for each page.
import { existsSync } from 'node:fs';
import { fileError } from '../../errors.js';
import { parseLine, readLines } from '../../fs/lines.js';
import { StagedFile } from '../../output/staged-file.js';
import { runSliced } from '../event-loop.js';
import { type Card, SEEN_ON_CODES } from '../signals/card.js';
import { forEachSliced } from '../slices.js';
import type { CoverageScore, MissCounts, PageHistory, RevisitState, SiteStats } from './state.js';

/** It rises only when a stored field changes its meaning or place. An older release then spares no page. */
const VERSION = 1;

interface SiteLine {
  version: number;
  rules: string;
  runs: readonly number[];
  signals: Record<string, [right: number, wrong: number]>;
  coverage: Record<string, CoverageScore>;
  hadWave: boolean;
  doubtsIndexUntil: number;
  /** These two are left out while they are empty, so that an older file is written back as it was. */
  waves?: readonly number[] | undefined;
  fields?: Record<string, MissCounts> | undefined;
}

/** A new field goes at the end and is optional, since users have files without it. */
type PageLine = [
  id: string,
  askedAt: number,
  content: string,
  wasEmptied: boolean,
  bulkRisk: number,
  hubs: number,
  card: string,
  date: string | null,
  quiet: number,
  changes: number,
  changeTime: number,
  blankSince?: number,
];

/** The fields that every release has written. */
const LEAST_PAGE_FIELDS = 11;

export function emptyState(): RevisitState {
  return { stats: decodeStats({}), pages: [] };
}

/** Undefined for the file of a newer release, which must be left alone. Damaged lines are left out. */
export function readState(file: string): RevisitState | undefined {
  const [first] = valuesIn(file);
  const line = (first ?? {}) as Partial<SiteLine>;
  if (line.version === VERSION) return { stats: decodeStats(line), pages: pagesIn(file) };
  return (line.version ?? 0) > VERSION ? undefined : emptyState();
}

export async function writeState(file: string, { stats, pages }: RevisitState, stagingName: string): Promise<void> {
  const staged = new StagedFile(file, stagingName);
  const writePage = (page: PageHistory): void => staged.write(`${JSON.stringify(encodePage(page).map(rounded))}\n`);
  try {
    staged.write(`${JSON.stringify(encodeStats(stats), (_key, value) => rounded(value))}\n`);
    await runSliced(forEachSliced(pages, writePage));
    await staged.commit();
  } finally {
    staged.discard();
  }
}

function rounded(value: unknown): unknown {
  if (typeof value !== 'number') return value;
  return Math.abs(value) >= 1000 ? Math.round(value) : Math.round(value * 1e4) / 1e4;
}

function* valuesIn(file: string): Generator<unknown, void> {
  try {
    if (existsSync(file)) for (const { bytes } of readLines(file)) yield parseLine(bytes);
  } catch (error) {
    throw fileError(`read ${file}`, error);
  }
}

function* pagesIn(file: string): Generator<PageHistory, void> {
  for (const value of valuesIn(file)) if (isPageLine(value)) yield decodePage(value);
}

function isPageLine(value: unknown): value is PageLine {
  return Array.isArray(value) && value.length >= LEAST_PAGE_FIELDS && typeof value[0] === 'string';
}

function decodeStats(line: Partial<SiteLine>): SiteStats {
  const { rules = '', runs = [], signals = {}, coverage = {}, hadWave = false, doubtsIndexUntil = 0 } = line;
  return {
    rules,
    runs,
    signals: new Map(Object.entries(signals).map(([key, [right, wrong]]) => [key, { right, wrong }])),
    coverage: new Map(Object.entries(coverage)),
    fields: new Map(Object.entries(line.fields ?? {})),
    bulkChanges: line.waves ?? [],
    hadBulkChange: hadWave,
    distrustsIndexUntil: doubtsIndexUntil,
  };
}

function encodeStats(stats: SiteStats): SiteLine {
  return {
    version: VERSION,
    rules: stats.rules,
    runs: stats.runs,
    signals: Object.fromEntries([...stats.signals].map(([key, { right, wrong }]) => [key, [right, wrong]])),
    coverage: Object.fromEntries(stats.coverage),
    hadWave: stats.hadBulkChange,
    doubtsIndexUntil: stats.distrustsIndexUntil,
    waves: stats.bulkChanges.length > 0 ? stats.bulkChanges : undefined,
    fields: stats.fields.size > 0 ? Object.fromEntries(stats.fields) : undefined,
  };
}

function decodePage(line: PageLine): PageHistory {
  const [id, askedAt, content, wasEmptied, bulkRisk, hubs, card, date, quiet, changes, changeTime, blankSince = 0] =
    line;
  const clues = { hubs, card: decodeCard(card), date };
  return { id, askedAt, content, wasEmptied, blankSince, bulkRisk, clues, evidence: { quiet, changes, changeTime } };
}

function encodePage(page: PageHistory): PageLine {
  const { id, askedAt, content, wasEmptied, blankSince, bulkRisk, clues, evidence } = page;
  const { hubs, card, date } = clues;
  const { quiet, changes, changeTime } = evidence;
  const line: PageLine = [
    id,
    askedAt,
    content,
    wasEmptied,
    bulkRisk,
    hubs,
    encodeCard(card),
    date,
    quiet,
    changes,
    changeTime,
  ];
  if (blankSince > 0) line.push(blankSince);
  return line;
}

/** A letter for where it was seen, and then its digest. Empty for no card. */
function encodeCard(card: Card | undefined): string {
  return card ? SEEN_ON_CODES[card.seenOn] + card.digest : '';
}

function decodeCard(text: string): Card | undefined {
  if (!text) return undefined;
  return { seenOn: text[0] === SEEN_ON_CODES.hub ? 'hub' : 'other', digest: text.slice(1) };
}
