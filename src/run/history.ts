import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileError } from '../errors.js';
import { parseLine } from '../fs/lines.js';
import { fileNameOf } from '../output/names.js';
import { writeWhole } from '../output/sink.js';
import type { PastRun, Summary } from '../report/summary.js';
import type { Baseline } from './verdict/guard.js';

const VERSION = 1;
const MAX_RUNS = 200;
const MAX_UNCACHED = 10;

/** A job's past. Both lists are oldest first. */
export interface History {
  version: number;
  job: string;
  runs: PastRun[];
  /** The last uncached run of each extent, so that a trial on five pages is not set beside a whole run. */
  uncached: ({ extent: string } & NonNullable<Summary['uncached']>)[];
  /** For the guard, likewise for each set of rules and limits. */
  baselines?: Baseline[] | undefined;
}

export function jobFolder(stateFolder: string, job: string): string {
  return join(stateFolder, 'jobs', fileNameOf(job));
}

const fileIn = (folder: string): string => join(folder, 'history.json');

function readStored(folder: string): History | undefined {
  const file = fileIn(folder);
  try {
    return existsSync(file) ? parseLine<History>(readFileSync(file, 'utf8')) : undefined;
  } catch (error) {
    throw fileError(`read ${file}`, error);
  }
}

const isNewer = (stored: History | undefined): boolean => (stored?.version ?? 0) > VERSION;

/** Undefined when there is none, or when it is damaged or newer: no crawl should fail for its history. */
export function readHistory(folder: string, warn?: (message: string) => void): History | undefined {
  const stored = readStored(folder);
  if (isNewer(stored)) {
    warn?.(`${fileIn(folder)} is from a newer warmcrawl, so no runs are listed or added. Upgrade, or delete it.`);
  }
  return stored?.version === VERSION && [stored.runs, stored.uncached].every(Array.isArray) ? stored : undefined;
}

export function lastUncached(history: History | undefined, extent: string): Summary['uncached'] {
  const found = history?.uncached.find((run) => run.extent === extent);
  return found && { startedAt: found.startedAt, durationMs: found.durationMs, pages: found.pages };
}

export function lastBaseline(history: History | undefined, terms: string, extent: string): Baseline | undefined {
  if (!history || history.baselines) return history?.baselines?.find((baseline) => baseline.terms === terms);
  // Release 0.1 noted no rules, so its last run is taken to have had today's.
  const last = history.runs.findLast(({ changes, replayed }) => changes && !replayed);
  return last && history.uncached.at(-1)?.extent === extent ? { terms, records: last.records, fields: [] } : undefined;
}

export async function addToHistory(
  folder: string,
  summary: Summary,
  extent: string,
  baseline?: Baseline,
): Promise<History> {
  const { job, status, startedAt, durationMs, pages, records, failed, hitRate, changes } = summary;
  const { runs = [], uncached = [], baselines } = readHistory(folder) ?? {};
  const run: PastRun = { status, startedAt, durationMs, pages, records, failed, hitRate };
  if (changes) run.changes = changes;
  if (summary.sources.replay > 0) run.replayed = true;
  if (summary.heldBack) run.heldBack = true;
  if (summary.revisit && summary.output)
    Object.assign(run, { spared: summary.sources.spared, current: summary.revisit.current });
  const isFairlyTimed = status === 'done' && summary.resumed === 0 && !summary.heldUp;
  // Pages that two redirects share are hits even in a cold run.
  const isUncached = isFairlyTimed && summary.sources.network >= pages * 0.99;
  const others = uncached.filter((other) => other.extent !== extent);
  const history: History = {
    version: VERSION,
    job,
    runs: [...runs, run].slice(-MAX_RUNS),
    uncached: isUncached ? [...others, { extent, startedAt, durationMs, pages }].slice(-MAX_UNCACHED) : uncached,
    baselines: baseline
      ? [...(baselines ?? []).filter(({ terms }) => terms !== baseline.terms), baseline].slice(-MAX_UNCACHED)
      : baselines,
  };
  if (!isNewer(readStored(folder))) await writeWhole(fileIn(folder), `${JSON.stringify(history)}\n`);
  return history;
}
