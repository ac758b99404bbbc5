import { AlreadyRunning, messageOf } from '../errors.js';
import { Identity } from '../fetch/layers/identity.js';
import { type Job, type Plan, planJob } from '../job/plan.js';
import type { Summary } from '../report/summary.js';
import type { Resources } from '../resources/resources.js';
import { runsOf } from '../run/job-history.js';
import { pathsOf } from '../run/paths.js';
import { audienceOf } from '../run/readers.js';
import { runJob } from '../run/run-job.js';
import { stateStoreOf } from '../run/state-store/open.js';
import type { Visit } from '../visit/outcome.js';
import { readTimetable, type Timetable } from './timetable.js';
import { longTtlNotice, withTtlForSchedule } from './ttl.js';

/** What happens to a scheduled job. Times are ISO 8601. */
export type ScheduleEvent = { job: string } & (
  | { event: 'planned'; at: string }
  | { event: 'started' }
  | { event: 'notice' | 'skipped' | 'failed'; message: string }
  | { event: 'finished'; summary: Summary }
);

export interface ScheduledJob {
  job: Job<object> & { name: string };
  timetable: Timetable;
}

export interface ScheduleOptions {
  /** Ends the schedule, and interrupts the runs in progress so that they can be resumed. */
  signal: AbortSignal;
  onEvent(event: ScheduleEvent): void;
  onVisit(job: string, visit: Visit): void;
}

/** Timers stand still while a machine sleeps, and do not follow its clock when that is set. */
const LONGEST_SLEEP = 30_000;

/** Reports a job's mistakes when the schedule starts, and not at its first run. */
export async function checkScheduledJob(resources: Resources, job: ScheduledJob['job']): Promise<ScheduledJob> {
  const plan = await planJob(job, resources.config, resources.clock.now());
  resources.storeFor(plan.cache);
  pathsOf(plan, undefined, resources.clock.now());
  await audienceOf(resources, plan, { isScheduled: true });
  await stateStoreOf(resources, plan.name, plan);
  if (!plan.distributed) new Identity(plan, resources.variables);
  return { job, timetable: readTimetable(plan.schedule ?? '', plan.timezone, resources.clock.now()) };
}

/** Runs each job at its times, until the signal. The jobs share the resources, and so the memory tier. */
export async function runSchedule(resources: Resources, jobs: ScheduledJob[], options: ScheduleOptions): Promise<void> {
  await Promise.all(jobs.map((job) => keepTimes(resources, job, options)));
}

async function keepTimes(
  resources: Resources,
  { job, timetable }: ScheduledJob,
  options: ScheduleOptions,
): Promise<void> {
  const { clock } = resources;
  const { signal, onEvent } = options;
  let hasToldOfTtl = false;
  const onLongTtl = (message: string): void => {
    if (!hasToldOfTtl) onEvent({ event: 'notice', job: job.name, message });
    hasToldOfTtl = true;
  };
  let due = timetable(clock.now());
  while (due !== undefined && !signal.aborted) {
    onEvent({ event: 'planned', job: job.name, at: new Date(due).toISOString() });
    while (clock.now() < due) {
      await clock.sleep(Math.min(due - clock.now(), LONGEST_SLEEP), signal).catch(() => {});
      if (signal.aborted) return;
    }
    await fire(resources, { job, timetable }, due, options, onLongTtl);

    // The next time is chosen only now, so a job never overlaps itself.
    const following = timetable(due);
    due = timetable(Math.max(due, clock.now()));
    if (following !== due) {
      onEvent({ event: 'skipped', job: job.name, message: 'a time came while the last run was still going' });
    }
  }
}

async function fire(
  resources: Resources,
  { job, timetable }: ScheduledJob,
  due: number,
  { signal, onEvent, onVisit }: ScheduleOptions,
  onLongTtl: (message: string) => void,
): Promise<void> {
  const { name } = job;
  try {
    const plan = await planJob(job, resources.config, resources.clock.now());
    if (!(await claimFiring(resources, plan, due, signal))) {
      return onEvent({ event: 'skipped', job: name, message: 'another scheduler has fired it' });
    }
    onEvent({ event: 'started', job: name });
    const period = (timetable(due) ?? Infinity) - due;
    const hasOwnTtl = (job.cache?.ttl ?? resources.config.cache?.ttl) !== undefined;
    // A database that cannot be read is for the run to report.
    const last = (await runsOf(resources, name).catch(() => [])).at(-1);
    const fitted = withTtlForSchedule(plan, { now: resources.clock.now(), period, hasOwnTtl, last });
    const message = longTtlNotice(fitted, period);
    if (message) onLongTtl(message);
    const summary = await runJob(resources, fitted, {
      signal,
      isScheduled: true,
      onVisit: (visit) => onVisit(name, visit),
      onNotice: (message) => onEvent({ event: 'notice', job: name, message }),
    });
    onEvent({ event: 'finished', job: name, summary });
  } catch (error) {
    onEvent({ event: error instanceof AlreadyRunning ? 'skipped' : 'failed', job: name, message: messageOf(error) });
  }
}

/** Of several schedulers that share a state store or a queue, only one runs the job for this time. */
async function claimFiring(resources: Resources, plan: Plan, due: number, signal: AbortSignal): Promise<boolean> {
  const store = await stateStoreOf(resources, plan.name, plan);
  // If the store is down, the run finds that out too, and reports it as a failed run does.
  if (store)
    return store
      .claimFiring(due)
      .catch(() => true)
      .finally(() => store.close());
  return !plan.distributed || (await import('../workers/firing.js')).claimFiring(resources, plan, due, signal);
}
