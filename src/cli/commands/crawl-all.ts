import { devNull } from 'node:os';
import { ConfigError } from '../../errors.js';
import { namedJob } from '../../job/plan.js';
import { ReaderGone } from '../../output/sink.js';
import { formatCount } from '../../text.js';
import { EXIT, reportError, stopOnSignal } from '../exit.js';
import type { Flags } from '../flags.js';
import { openProject } from '../project.js';
import { Terminal } from '../terminal.js';
import { jobWithFlags, runAndPrint } from './crawl.js';

const FLAGS_OF_ONE_JOB = ['job', 'urls', 'sitemap'] as const;
const FILE_FLAGS = ['output', 'summary', 'changes', 'report', 'record'] as const;
const WORST_FIRST = [EXIT.usage, EXIT.failed, EXIT.partial];

/** Runs the config's jobs in turn. They share one scraper, and so each host's pace. */
export async function crawlAll(args: string[], flags: Flags): Promise<number> {
  const terminal = new Terminal(flags);
  const project = await openProject(flags, { setsFaultsAside: true });
  const names = Object.keys(project.config.jobs ?? {});
  checkUsage(args, flags, names);

  const stop = stopOnSignal(terminal.alert, 'finishing the requests in flight');
  const statuses = new Map<string, number>();
  await project.withScraper({ warn: terminal.warn }, async (scraper) => {
    for (const name of names) {
      if (stop.signal.aborted) return;
      terminal.heading(name);
      try {
        if (project.faults.has(name)) throw project.faults.get(name);
        const job = jobWithFlags(namedJob(name, project.config), project, flags);
        statuses.set(name, await runAndPrint(job, { scraper, project, flags, terminal, stop }));
      } catch (error) {
        if (error instanceof ReaderGone) throw error;
        statuses.set(name, reportError(project.locate(error, name), terminal));
      }
    }
  });

  terminal.heading(undefined);
  const troubled = names.filter((name) => statuses.get(name) !== EXIT.done);
  const outcome = `${formatCount(names.length - troubled.length)} of ${formatCount(names.length, 'job')} done.`;
  if (troubled.length === 0) terminal.notice(outcome);
  else terminal.alert(`${outcome} Not done: ${troubled.join(', ')}.`);
  if (stop.signal.aborted && troubled.length > 0) return stop.status();
  return WORST_FIRST.find((worst) => statuses.values().some((status) => status === worst)) ?? EXIT.done;
}

function checkUsage(args: string[], flags: Flags, names: string[]): void {
  const ofOneJob = FLAGS_OF_ONE_JOB.find((flag) => flags[flag] !== undefined);
  if (ofOneJob || args.length > 0) {
    const extra = ofOneJob ? `--${ofOneJob}` : `"${args[0]}"`;
    throw new ConfigError(`--all runs every job from its own start. Drop --all or ${extra}.`);
  }
  if (names.length === 0) {
    throw new ConfigError('There is no job to run. Name a config with --config, or write one with: warmcrawl init');
  }
  for (const flag of names.length > 1 ? FILE_FLAGS : []) {
    const path = flags[flag];
    if (path === undefined || path === devNull || path.includes('{job}')) continue;
    throw new ConfigError(`With --all, every job would write to --${flag} ${path}. Name a file with {job} in it.`);
  }
}
