// What a job's database can tell without a crawl: its runs, its changes, and its records at any time.
import { resolve } from 'node:path';
import { checkLocalPath } from '../config/paths.js';
import { readTime } from '../config/times.js';
import type { JobDatabase } from '../database/database.js';
import { RecordIdentity } from '../database/identity.js';
import { changesOf, type LogFilter } from '../database/log.js';
import { recordsOf } from '../database/records.js';
import { lastGoodRun, lastRuns, MAX_RUNS } from '../database/runs.js';
import { timelinesOf } from '../database/timelines.js';
import { ConfigError, WarmcrawlError } from '../errors.js';
import { namedJob, type Settings, settingsOf } from '../job/plan.js';
import { fillName } from '../output/names.js';
import { openOutput, writeRecords } from '../output/output.js';
import type { Change, PastRun } from '../report/summary.js';
import type { Resources } from '../resources/resources.js';
import { formatTime } from '../text.js';
import { openLatest } from './state-store/open.js';

export interface HistoryOptions {
  /** Only the record with this key: its value, a list for several fields, or the URL where the job has no key. */
  key?: unknown;
  /** Only from this time on: a date, a time in ISO 8601, or how long ago, as in `7d`. */
  since?: string | number | Date | undefined;
}

export interface ExportOptions {
  /** The file to write. Its ending chooses the format, and `-` is standard output. */
  output: string;
  /** The records as they were at this time, given as for `since`. Default: now. */
  at?: string | number | Date | undefined;
}

/** One job's database, open to read. */
export class JobHistory {
  private constructor(
    readonly database: JobDatabase,
    readonly name: string,
    private readonly settings: Settings,
    private readonly now: number,
  ) {}

  /** Does `work` with it and closes it. A job that has only been replayed has the history of its replays. */
  static async read<Result>(
    resources: Resources,
    name: string,
    work: (history: JobHistory) => Result | Promise<Result>,
  ): Promise<Result> {
    return withDatabases(resources, name, (databases) => {
      const database = databases.find((one) => one.hasBaseline);
      if (database) return work(new JobHistory(database, name, settingsFor(resources, name), resources.clock.now()));
      if (databases.length === 0) namedJob(name, resources.config);
      throw new WarmcrawlError(`The job ${name} has no records yet. Crawl it first.`);
    });
  }

  /** Says which fields count, as the last run had it. */
  get identity(): RecordIdentity {
    return new RecordIdentity(this.database.fact('shape') ?? this.settings);
  }

  /** Oldest first. */
  *changes(options: HistoryOptions = {}): Generator<Change, void> {
    for (const { change } of changesOf(this.database, this.#filter(options))) yield change;
  }

  /** One HTML page that charts the numbers of the records. */
  async report(options: HistoryOptions): Promise<string> {
    const { database, name: job, identity: rules } = this;
    const { historyReport } = await import('../report/html/history.js');
    const filter = this.#filter(options);
    const known = Math.max(filter.since ?? -Infinity, database.fact('historyFrom') ?? -Infinity);
    return historyReport({
      job,
      rules,
      timelines: timelinesOf(database, filter),
      since: Number.isFinite(known) ? known : undefined,
      checkedAt: Date.parse(lastGoodRun(database)?.startedAt ?? '') || 0,
    });
  }

  /** Gives the number of records that it wrote. */
  async export({ output: template, at: wanted }: ExportOptions): Promise<{ output: string; records: number }> {
    const { database, name, settings, now } = this;
    if (typeof template !== 'string' || !template.trim()) throw new ConfigError('Name the file to write, as output.');
    checkLocalPath('output', template);
    const at = this.#time(wanted, 'at');
    const from = database.fact('historyFrom');
    if (at !== undefined && from !== undefined && at < from) {
      const start = formatTime(new Date(from).toISOString());
      throw new WarmcrawlError(`keepHistory has deleted the changes from before ${start}. Name a later time.`);
    }
    const isStandard = template === '-' || template === '/dev/stdout';
    const path = isStandard ? '-' : resolve(fillName(template, name, at ?? now, settings.timezone));
    const shape = database.fact('shape') ?? settings;
    const output = await openOutput(path, shape);
    try {
      return { output: path, records: await writeRecords(output, recordsOf(database, { sort: shape.sort, at })) };
    } finally {
      output.discard();
    }
  }

  #filter({ key, since }: HistoryOptions): LogFilter {
    return { keys: key === undefined ? undefined : spellingsOf(key), since: this.#time(since, 'since') };
  }

  #time(written: HistoryOptions['since'], option: string): number | undefined {
    return written === undefined ? undefined : readTime(written, option, this.now, this.settings.timezone);
  }
}

/** The last runs of a job, replays included, oldest first. */
export function runsOf(resources: Resources, name: string): Promise<PastRun[]> {
  return withDatabases(resources, name, (databases) => {
    const runs = databases.flatMap((database) => lastRuns(database));
    // The clock may have been set back between two runs, so they are sorted only to merge two lists.
    if (databases.length > 1) runs.sort((a, b) => Date.parse(a.startedAt) - Date.parse(b.startedAt));
    return runs.slice(-MAX_RUNS);
  });
}

/** Opens those of a job's two databases that exist: that of the live runs first, unless the config is for replays. */
export async function withDatabases<Result>(
  resources: Resources,
  name: string,
  work: (databases: JobDatabase[]) => Result | Promise<Result>,
): Promise<Result> {
  const settings = settingsFor(resources, name);
  const databases: JobDatabase[] = [];
  try {
    for (const isReplay of resources.config.replay === undefined ? [false, true] : [true, false]) {
      const database = await openLatest(resources, name, settings, isReplay);
      if (database) databases.push(database);
    }
    return await work(databases);
  } finally {
    for (const database of databases) database.close();
  }
}

function settingsFor({ config }: Resources, name: string): Settings {
  return settingsOf(Object.hasOwn(config.jobs ?? {}, name) ? namedJob(name, config) : {}, config);
}

/** A command line has only text, so `7` may mean a number, and `a,7` a key of two fields. */
function spellingsOf(key: unknown): string[] {
  if (typeof key !== 'string') return [JSON.stringify(key)];
  const readings = (text: string): unknown[] => {
    try {
      return [text, JSON.parse(text)];
    } catch {
      return [text];
    }
  };
  const parts = key.split(',').slice(0, MAX_KEY_FIELDS);
  const lists = parts.reduce<unknown[][]>(
    (starts, part) => starts.flatMap((start) => readings(part.trim()).map((value) => [...start, value])),
    [[]],
  );
  return [...readings(key), ...lists].map((value) => JSON.stringify(value));
}

const MAX_KEY_FIELDS = 8;
