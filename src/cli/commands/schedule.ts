import { given } from '../../config/values.js';
import { ConfigError } from '../../errors.js';
import { namedJob } from '../../job/plan.js';
import { describeChanges, describeRevisit, explainHeldBack, explainNoPage } from '../../report/findings.js';
import { statusReport } from '../../report/html/status.js';
import type { Summary } from '../../report/summary.js';
import { formatTable } from '../../report/table.js';
import { Resources } from '../../resources/resources.js';
import { checkScheduledJob, runSchedule, type ScheduledJob, type ScheduleEvent } from '../../schedule/scheduler.js';
import { statusOfJobs } from '../../schedule/status.js';
import { localTime } from '../../schedule/timetable.js';
import { formatCount, formatDuration, formatPercent } from '../../text.js';
import { EXIT, stopOnSignal } from '../exit.js';
import type { Flags } from '../flags.js';
import { printAnswer } from '../print.js';
import { openProject } from '../project.js';
import { Service } from '../service.js';

const TIMES_LISTED = 3;

export async function schedule(flags: Flags & { list?: boolean; webhook?: string }): Promise<number> {
  const service = new Service(flags);
  const project = await openProject(flags);
  const { config, configFile, defaultOutput, locate } = project;
  const resources = new Resources(config, { onWarning: service.warn, configFile });

  const jobs: ScheduledJob[] = [];
  for (const name of flags.job === undefined ? Object.keys(config.jobs ?? {}) : [flags.job]) {
    const job = {
      output: defaultOutput,
      ...namedJob(name, config),
      ...given({ webhook: flags.webhook, distributed: flags.distributed }),
    };
    if (job.schedule === undefined) continue;
    jobs.push(await checkScheduledJob(resources, job).catch((error: unknown) => Promise.reject(locate(error, name))));
  }
  if (jobs.length === 0) {
    throw new ConfigError('There is no job with a schedule. Give one a line such as: schedule: "0 3 * * *"');
  }
  if (flags.list) return listTimes(jobs, flags);

  const { signal } = stopOnSignal(service.noteStop, 'finishing the requests in flight');
  for (const { job } of jobs) service.metrics.expectRuns(job.name);
  await service.serveMetrics(
    () => !signal.aborted,
    async () => statusReport(await statusOfJobs(resources, project), Date.now()),
  );
  const zones = new Map(jobs.map(({ job }) => [job.name, job.timezone]));
  const onEvent = (event: ScheduleEvent): void => {
    if (event.event === 'finished') service.metrics.countRun(event.job, event.summary);
    if (event.event === 'failed') service.metrics.countRun(event.job);
    const isFault =
      event.event === 'failed' || (event.event === 'finished' && /partial|failed/.test(event.summary.status));
    service.log(isFault ? 'error' : 'info', event, `${event.job}: ${describe(event, zones.get(event.job))}`);
  };
  await runSchedule(resources, jobs, {
    signal,
    onEvent,
    onVisit: (job, visit) => service.metrics.countVisit(job, visit),
  });
  await resources.close();
  return EXIT.done;
}

function listTimes(jobs: ScheduledJob[], flags: Flags): Promise<number> {
  const listed = jobs.map(({ job: { name, schedule = '', timezone }, timetable }) => {
    const next: string[] = [];
    for (let time = timetable(Date.now()); time !== undefined && next.length < TIMES_LISTED; time = timetable(time)) {
      next.push(new Date(time).toISOString());
    }
    return { job: name, schedule, timezone, next };
  });
  const rows = listed.flatMap(({ job, schedule, timezone, next }) =>
    next.map((time, index) => [...(index === 0 ? [job, schedule] : ['', '']), localTime(time, timezone)]),
  );
  return printAnswer(flags, listed, (style) =>
    formatTable(['Job', 'Schedule', 'Next runs'], rows, { style, align: ['left', 'left', 'left'] }),
  );
}

function describe(event: ScheduleEvent, timezone: string | undefined): string {
  switch (event.event) {
    case 'planned':
      return `next run at ${localTime(event.at, timezone)}`;
    case 'started':
      return 'started';
    case 'finished':
      return describeRun(event.summary);
    case 'notice':
      return event.message;
    default:
      return `${event.event}: ${event.message}`;
  }
}

function describeRun(summary: Summary): string {
  const { status, durationMs, pages, records, hitRate, changes, failed, failures, missedExpectations } = summary;
  if (status === 'failed') return `failed: ${explainNoPage(summary)}`;
  const [first] = failures;
  return [
    `${status} after ${formatDuration(durationMs)}: ${formatCount(pages, 'page')}, ${formatCount(records, 'record')}, hit rate ${formatPercent(hitRate)}`,
    ...(changes ? [`changes: ${describeChanges(changes)}`] : []),
    ...(first ? [`${formatCount(failed, 'failed page')}, first ${first.url} (${first.reason})`] : []),
    ...[describeRevisit(summary), summary.heldBack && `held back: ${explainHeldBack(summary)}`].filter(Boolean),
    ...missedExpectations,
  ].join('; ');
}
