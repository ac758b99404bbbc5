// Takes over the snapshot and the history that releases 0.1 and 0.2 kept in place of a database.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileError, WarmcrawlError } from '../errors.js';
import { parseLine, readLines } from '../fs/lines.js';
import { renamePatiently } from '../fs/rename.js';
import type { ScrapedRecord } from '../job/request.js';
import type { PastRun } from '../report/summary.js';
import { formatCount } from '../text.js';
import type { Facts, JobDatabase } from './database.js';
import { saveRun } from './runs.js';
import { Seed, type SeedTerms } from './seed.js';

const OLD_VERSION = 1;

interface OldHistory {
  version: number;
  job: string;
  runs: PastRun[];
  uncached: Facts['uncached'];
  baselines?: { records: number; fields: string[] }[];
}

type SnapshotLine = [id: string, page: string, isAlone: boolean, record: ScrapedRecord];

/** The files of an earlier release that one database replaces. Replays shared the history of the live runs. */
export class OldFiles {
  readonly #snapshot: string | undefined;
  readonly #history: string | undefined;

  constructor(folder: string, isReplay: boolean) {
    const existing = (name: string): string | undefined => [join(folder, name)].find(existsSync);
    this.#snapshot = existing(isReplay ? 'snapshot-replay.jsonl' : 'snapshot.jsonl');
    this.#history = isReplay ? undefined : existing('history.json');
  }

  get exist(): boolean {
    return (this.#snapshot ?? this.#history) !== undefined;
  }

  /** Leaves the files as they are. They do not say which rules made their records, so `terms` names today's. */
  copyInto(database: JobDatabase, terms: Omit<SeedTerms, 'at'>, warn: (message: string) => void): void {
    const history = this.#history === undefined ? undefined : readHistory(this.#history, warn);
    const file = this.#snapshot;
    database.sql.transaction(() => {
      for (const run of history?.runs ?? []) saveRun(database, run);
      if (history) database.setFact('uncached', history.uncached);
      if (history?.job) database.setFact('job', history.job);
      if (file === undefined) return;

      const lastKept = history?.runs.findLast(({ changes, replayed }) => changes && !replayed);
      const at = Date.parse(lastKept?.startedAt ?? '') || Math.floor(statSync(file).mtimeMs);
      const seed = new Seed(database, { ...terms, at });
      const route = readSnapshot(file, seed, warn);
      if (route !== undefined) database.setFact('route', route);
      // There is a baseline for each set of limits, and the largest is that of the whole job.
      const [largest] = (history?.baselines ?? []).toReversed().toSorted((a, b) => b.records - a.records);
      seed.commit(largest?.fields ?? []);
    });
  }

  /** Renames the files, which would otherwise be taken over again if the database were deleted. */
  retire(): void {
    for (const file of [this.#snapshot, this.#history]) if (file) renamePatiently(file, `${file}.migrated`);
  }
}

/** The name of the job whose runs an earlier release has listed in this folder. */
export function jobNameIn(folder: string): string | undefined {
  const file = join(folder, 'history.json');
  return existsSync(file) ? readHistory(file, () => {})?.job : undefined;
}

function readHistory(file: string, warn: (message: string) => void): OldHistory | undefined {
  let history: OldHistory | undefined;
  try {
    history = parseLine<OldHistory>(readFileSync(file, 'utf8'));
  } catch (error) {
    throw fileError(`read ${file}`, error);
  }
  if (history?.version === OLD_VERSION && [history.runs, history.uncached].every(Array.isArray)) return history;
  warn(
    `${file} is damaged or from a newer warmcrawl, so its runs are not listed. A run keeps it as history.json.migrated.`,
  );
  return undefined;
}

/** Gives the route that its first line names. */
function readSnapshot(file: string, seed: Seed, warn: (message: string) => void): string | undefined {
  let header: { version: number; route?: string } | undefined;
  let damagedLines = 0;
  try {
    for (const { bytes, start } of readLines(file)) {
      if (start === 0) header = parseLine(bytes);
      if (header?.version !== OLD_VERSION) break;
      if (start === 0) continue;
      const line = parseLine<SnapshotLine>(bytes);
      const [, page, isAlone, record] = Array.isArray(line) ? line : [];
      if (typeof page === 'string' && record) seed.add({ record, page, gaveMore: !isAlone });
      else damagedLines++;
    }
  } catch (error) {
    throw fileError(`read ${file}`, error);
  }
  if (header?.version !== OLD_VERSION) {
    throw new WarmcrawlError(
      `${file} is damaged or from a newer warmcrawl. Upgrade, or delete it to start the change feed anew.`,
    );
  }
  if (damagedLines > 0)
    warn(`${file} has ${formatCount(damagedLines, 'damaged line')}, whose records will be added again.`);
  return header.route;
}
