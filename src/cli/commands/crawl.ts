import { relative, resolve } from 'node:path';
import { openUrlList } from '../../config/url-lists/url-list.js';
import { given } from '../../config/values.js';
import { RecordIdentity } from '../../database/identity.js';
import { ConfigError } from '../../errors.js';
import { type Settings, settingsOf } from '../../job/plan.js';
import { explainNoPage } from '../../report/findings.js';
import type { Change, Summary } from '../../report/summary.js';
import { formatProblems, formatTiming } from '../../report/timing.js';
import type { Scraper } from '../../scraper.js';
import { type ChosenJob, chooseJob } from '../choose-job.js';
import { EXIT, type Stop, stopOnSignal } from '../exit.js';
import type { Flags } from '../flags.js';
import { showProgress } from '../progress.js';
import { openProject, type Project } from '../project.js';
import { Terminal } from '../terminal.js';

const OFFLINE_HINT =
  'Check the address and your connection. With no network, try the demo ("npm run demo" or "warmcrawl demo"),\nor crawl saved pages with --replay (a checkout has some: --replay fixtures).';

interface CrawlParts {
  scraper: Scraper;
  project: Project;
  flags: Flags;
  terminal: Terminal;
  stop: Stop;
}

export async function crawl(urls: string[], flags: Flags): Promise<number> {
  const terminal = new Terminal(flags);
  const project = await openProject(flags);
  const lists = new Set([flags.urls, urls.find((url) => url === '-')].filter((list) => list !== undefined));
  const listed = await Promise.all([...lists].map(openUrlList));
  for (const { warning } of listed) if (warning) terminal.warn(warning);
  const chosen = chooseJob(
    project.config,
    urls.filter((url) => url !== '-'),
    flags,
    listed,
  );
  const job = jobWithFlags(chosen, project, flags);
  const stop = stopOnSignal(
    terminal.alert,
    job.distributed ? 'leaving the run to the workers' : 'finishing the requests in flight',
  );
  return project.withScraper({ job: job.name, warn: terminal.warn }, (scraper) =>
    runAndPrint(job, { scraper, project, flags, terminal, stop }),
  );
}

export function jobWithFlags(chosen: ChosenJob, project: Project, flags: Flags): ChosenJob {
  const { maxPages, maxDepth, include, exclude, output, summary, changes, report, distributed, markdown } = flags;
  const job = {
    output: project.defaultOutput,
    ...chosen,
    ...given({ markdown, render: chosen.render || flags.render }),
    ...given({ maxPages, maxDepth, include, exclude, output, summary, changes, report, distributed }),
  };
  const list = flags.urls ?? job.startFile;
  if (list && list !== '-' && job.output && resolve(list) === resolve(job.output)) {
    throw new ConfigError(`The output would replace the URL list ${list}. Name another with --output.`);
  }
  return job;
}

/** Gives the exit status. */
export async function runAndPrint(
  job: ChosenJob,
  { scraper, project, flags, terminal, stop }: CrawlParts,
): Promise<number> {
  // Records on the same screen would run into a live line.
  const progress = showProgress(terminal, terminal.isLive && !(job.output === '-' && process.stdout.isTTY));
  const options = {
    signal: stop.signal,
    fresh: flags.fresh,
    accept: flags.accept,
    dryRun: flags.dryRun,
    onChange: flags.dryRun ? await changePrinter(settingsOf(job, project.config)) : undefined,
    record: flags.record,
    onVisit: progress.onVisit,
    onNotice: terminal.notice,
  };
  const result = await scraper.run(job, options).finally(progress.end);

  if (result.status === 'failed') {
    const isUnreachable = result.failures.some(({ reason }) => reason.startsWith('cannot reach'));
    // The hint is for a newcomer, and not for cron's mail.
    const hints = isUnreachable && !flags.quiet ? [OFFLINE_HINT] : [];
    terminal.error([explainNoPage(result), ...hints].join('\n'));
    return EXIT.failed;
  }
  printResult(terminal, result);
  if (flags.dryRun) terminal.notice('This was a dry run: nothing was committed, written or sent.');
  else if (result.interrupted)
    terminal.alert('Interrupted. Run the same command to resume, or add --fresh to start over.');
  else if (!result.output && job.output !== '-') terminal.alert('The last good output was kept.');
  return result.interrupted ? stop.status() : EXIT[result.status === 'done' ? 'done' : 'partial'];
}

async function changePrinter(settings: Settings): Promise<(change: Change) => void> {
  const describe = (await import('./history.js')).describer(new RecordIdentity(settings));
  return (change) => void process.stdout.write(`${describe(change)}\n`);
}

export function printResult(terminal: Terminal, summary: Summary): void {
  const { quiet, verbose = false } = terminal.verbosity;
  // Limits, skips and broken links are no faults, and must not make cron send mail.
  const shown = quiet ? { ...summary, limits: [], skipped: 0, broken: 0, hints: [], leftFor: {} } : summary;
  const problems = formatProblems(shown, terminal.style, { all: verbose });
  if (!quiet) {
    terminal.print(
      formatTiming({ ...summary, ...given({ output: summary.output && nearby(summary.output) }) }, terminal.style),
    );
  }
  if (problems && (!quiet || summary.status !== 'done')) terminal.print(quiet ? problems : `\n${problems}`);
}

function nearby(path: string): string {
  const short = relative('.', path);
  return short.startsWith('..') ? path : short;
}
