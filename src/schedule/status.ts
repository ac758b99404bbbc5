// Which jobs are broken, and why. It reads the config and each job's state, and asks no site.
import { jobFolder, jobNames } from '../database/open.js';
import { lastGoodRun, lastRuns, sizeOfHistory } from '../database/runs.js';
import { messageOf } from '../errors.js';
import { namedJob, planJob } from '../job/plan.js';
import { checkReceivers } from '../notify/check.js';
import { type JobState, type JobStatus, RUNS_SHOWN } from '../report/job-status.js';
import type { PastRun } from '../report/summary.js';
import type { Resources } from '../resources/resources.js';
import { withDatabases } from '../run/job-history.js';
import { pathsOf } from '../run/paths.js';
import { readRunNote, type UnfinishedRun } from '../run/run-note.js';
import { masked } from '../secrets.js';
import { formatCount, formatTime } from '../text.js';
import { localTime, missedTime, readTimetable, type Timetable } from './timetable.js';

/** Lets the rules be checked of a job that gets its URLs from the command line. It is never requested. */
const STAND_IN_START = 'https://start.invalid/';

/** What only the config's file knows. */
export interface ConfigFaults {
  /** The jobs that were set aside as it was read. */
  faults: ReadonlyMap<string, Error>;
  /** Adds the file and line. */
  locate(error: unknown, job: string): unknown;
}

type Past = Pick<JobStatus, 'runs' | 'lastGoodRun' | 'history'>;
type JobFault = { state: JobState; reason: string };

const NO_PAST: Past = { lastGoodRun: null, history: null, runs: [] };

/** The jobs of the config in its order, or if it has none, those that have run. */
export async function statusOfJobs(resources: Resources, file?: ConfigFaults): Promise<JobStatus[]> {
  const configured = Object.keys(resources.config.jobs ?? {});
  const names = configured.length > 0 ? configured : await jobNames(resources.stateFolder);
  return masked(await Promise.all(names.map((name) => statusOfJob(resources, name, file))));
}

async function statusOfJob(resources: Resources, name: string, file: ConfigFaults | undefined): Promise<JobStatus> {
  const now = resources.clock.now();
  const troubles: JobFault[] = [];
  const fail = (error: unknown): undefined => void troubles.push({ state: 'failing', reason: messageOf(error) });

  if (file?.faults.has(name)) fail(file.faults.get(name));
  const timetable = await checkJob(resources, name).catch((error) => fail(file?.locate(error, name) ?? error));
  const note = readRunNote(jobFolder(resources.stateFolder, name));
  const past = (await readPast(resources, name).catch(fail)) ?? NO_PAST;
  const runs = note && !note.isRunning ? withUnfinished(past.runs, note) : past.runs;
  const runningSince = note?.isRunning ? note.startedAt : undefined;

  const ofLastRun = troubles.length === 0 && troubleOf(runs.at(-1), runningSince);
  if (ofLastRun) troubles.push(ofLastRun);
  const missed = timetable && missedTime(timetable, { runs, runningSince, now });
  if (missed !== undefined) {
    const due = `A run was due at ${localTime(missed, resources.config.jobs?.[name]?.timezone)}`;
    const why = runningSince ? `but that of ${formatTime(iso(runningSince))} is still going` : 'and has not started';
    troubles.push({ state: 'overdue', reason: `${due}, ${why}.` });
  }

  const nextRun = timetable?.(now);
  return {
    job: name,
    state: troubles[0]?.state ?? 'ok',
    reason: [...new Set(troubles.map(({ reason }) => reason))].join('\n') || null,
    runningSince: runningSince === undefined ? null : iso(runningSince),
    nextRun: nextRun === undefined ? null : iso(nextRun),
    ...past,
    runs,
  };
}

/**
 * Finds the mistakes that would stop a run, and gives the job's timetable if it has one. Secrets are not looked for,
 * since whoever asks may lack the environment that the runs have.
 */
async function checkJob({ config, clock }: Resources, name: string): Promise<Timetable | undefined> {
  if (!Object.hasOwn(config.jobs ?? {}, name)) return undefined;
  const { start = STAND_IN_START, startFile, ...job } = namedJob(name, config);
  const plan = await planJob(
    { ...job, start, startFile: startFile === '-' ? undefined : startFile },
    config,
    clock.now(),
  );
  pathsOf(plan, undefined, clock.now());
  checkReceivers(plan);
  return plan.schedule === undefined ? undefined : readTimetable(plan.schedule, plan.timezone, clock.now());
}

function readPast(resources: Resources, name: string): Promise<Past | undefined> {
  return withDatabases(resources, name, (databases) => {
    for (const database of databases) {
      const runs = lastRuns(database, RUNS_SHOWN);
      if (runs.length === 0) continue;
      // Releases 0.1 and 0.2 listed replays among the live runs.
      const live = runs.filter(({ replayed }) => !replayed);
      const isLive = live.length > 0;
      const history = sizeOfHistory(database);
      return { lastGoodRun: lastGoodRun(database, { isLive }) ?? null, history, runs: isLive ? live : runs };
    }
    return undefined;
  });
}

/** Adds the run that left a note. It has a row already if it came as far as its commit. */
function withUnfinished(runs: PastRun[], note: UnfinishedRun): PastRun[] {
  const startedAt = iso(note.startedAt);
  const last = runs.at(-1);
  if (last && last.startedAt > startedAt) return runs;
  const row = last?.startedAt === startedAt ? last : undefined;
  const unfinished: PastRun = {
    ...(row ?? { startedAt, durationMs: 0, pages: 0, records: 0, failed: 0, hitRate: 0 }),
    status: note.error === undefined ? 'interrupted' : 'failed',
    reason: note.error ?? `The run of ${formatTime(startedAt)} was killed, or its machine stopped. Run the job again.`,
  };
  return [...runs.filter((run) => run !== row), unfinished].slice(-RUNS_SHOWN);
}

function troubleOf(last: PastRun | undefined, runningSince: number | undefined): JobFault | undefined {
  if (!last)
    return { state: 'never-run', reason: runningSince ? 'Its first run is under way.' : 'It has not run yet.' };
  const { status, changes, failed, undelivered } = last;
  if (status === 'done') return undelivered ? { state: 'failing', reason: undelivered } : undefined;
  const isHeldBack = status === 'partial' && !changes;
  // Releases 0.1 and 0.2 kept no reason.
  const bare = `The last run ended as ${isHeldBack ? 'held back' : status}, with ${formatCount(failed, 'failed page')}.`;
  return { state: isHeldBack ? 'held-back' : 'failing', reason: last.reason ?? bare };
}

const iso = (time: number): string => new Date(time).toISOString();
