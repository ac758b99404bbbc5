import { suggestion } from '../../config/values.js';
import { jobNames } from '../../database/open.js';
import { ConfigError } from '../../errors.js';
import { formatRuns } from '../../report/runs.js';
import { printable } from '../../text.js';
import type { Flags } from '../flags.js';
import { printAnswer } from '../print.js';
import { openProject } from '../project.js';
import { Terminal } from '../terminal.js';

export async function runs(named: string | undefined, flags: Flags & { last: number }): Promise<number> {
  const project = await openProject(flags);
  const { config } = project;
  const wanted = named ?? flags.job;
  const known = [...new Set([...(await jobNames(config.state as string)), ...Object.keys(config.jobs ?? {})])];
  // A store may hold jobs of which this machine knows nothing.
  const hasStore = (config.stateStore ?? 'disk') !== 'disk';
  if (hasStore && wanted === undefined && known.length === 0) {
    throw new ConfigError('The jobs in a state store cannot be listed. Name one, or give their config with --config.');
  }
  if (wanted !== undefined && !known.includes(wanted) && !(hasStore && known.length === 0)) {
    throw new ConfigError(
      `There is no job named "${wanted}".${suggestion(wanted, known) || ' See all with: warmcrawl runs'}`,
    );
  }
  const all = await project.withScraper({ warn: new Terminal(flags).warn }, (scraper) =>
    Promise.all(
      (wanted === undefined ? known : [wanted]).map(async (job) => ({
        job,
        runs: (await scraper.runs(job)).slice(-flags.last),
      })),
    ),
  );
  const shown = all.filter(({ runs }) => runs.length > 0);
  const flat = shown.flatMap(({ job, runs }) => runs.map((run) => ({ job, ...run })));
  return printAnswer(flags, flat, (style) =>
    shown.length === 0
      ? 'No runs yet.'
      : shown.map(({ job, runs }) => `${style.bold(printable(job))}\n${formatRuns(runs, style)}`).join('\n\n'),
  );
}
