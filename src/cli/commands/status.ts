import { ConfigError } from '../../errors.js';
import { writeWhole } from '../../output/sink.js';
import { formatStatus } from '../../report/job-status.js';
import { statusOfJobs } from '../../schedule/status.js';
import { EXIT } from '../exit.js';
import type { Flags } from '../flags.js';
import { printAnswer, reportPath } from '../print.js';
import { openProject } from '../project.js';
import { Terminal } from '../terminal.js';

export async function status(flags: Flags): Promise<number> {
  const report = reportPath(flags);
  const project = await openProject(flags, { setsFaultsAside: true });
  const jobs = await project.withResources(new Terminal(flags).warn, (resources) => statusOfJobs(resources, project));
  if (jobs.length === 0) {
    throw new ConfigError('There is no job here. Name a config with --config, or write one with: warmcrawl init');
  }
  const now = Date.now();
  if (report) await writeWhole(report, (await import('../../report/html/status.js')).statusReport(jobs, now));
  if (report !== '-') await printAnswer(flags, jobs, (style) => formatStatus(jobs, now, style));
  return jobs.every(({ state }) => state === 'ok') ? EXIT.done : EXIT.partial;
}
