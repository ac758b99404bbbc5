import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { suggestion } from '../../config/values.js';
import { ConfigError } from '../../errors.js';
import { formatRuns } from '../../report/runs.js';
import { readHistory } from '../../run/history.js';
import { printable } from '../../text.js';
import type { Flags } from '../flags.js';
import { printAnswer } from '../print.js';
import { openProject } from '../project.js';
import { Terminal } from '../terminal.js';

export async function runs(named: string | undefined, flags: Flags & { last: number }): Promise<number> {
  const { config } = await openProject(flags);
  const wanted = named ?? flags.job;
  const folder = join(config.state as string, 'jobs');
  const { warn } = new Terminal(flags);
  const names = existsSync(folder) ? readdirSync(folder) : [];
  const all = names.flatMap((name) => readHistory(join(folder, name), warn) ?? []);

  const known = [...new Set([...all.map(({ job }) => job), ...Object.keys(config.jobs ?? {})])];
  if (wanted !== undefined && !known.includes(wanted)) {
    throw new ConfigError(
      `There is no job named "${wanted}".${suggestion(wanted, known) || ' See all with: warmcrawl runs'}`,
    );
  }
  const shown = all
    .filter(({ job }) => wanted === undefined || job === wanted)
    .map(({ job, runs }) => ({ job, runs: runs.slice(-flags.last) }));
  const flat = shown.flatMap(({ job, runs }) => runs.map((run) => ({ job, ...run })));
  return printAnswer(flags, flat, (style) =>
    shown.length === 0
      ? 'No runs yet.'
      : shown.map(({ job, runs }) => `${style.bold(printable(job))}\n${formatRuns(runs, style)}`).join('\n\n'),
  );
}
