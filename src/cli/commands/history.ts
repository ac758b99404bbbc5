import type { RecordIdentity } from '../../database/identity.js';
import { jobNames } from '../../database/open.js';
import { ConfigError } from '../../errors.js';
import { toJson } from '../../output/formats.js';
import { writeOut, writeWhole } from '../../output/sink.js';
import { formatChange } from '../../report/change-line.js';
import { styleFor } from '../../report/style.js';
import type { Change } from '../../report/summary.js';
import { JobHistory } from '../../run/job-history.js';
import { masked } from '../../secrets.js';
import { formatCount } from '../../text.js';
import { EXIT } from '../exit.js';
import type { Flags } from '../flags.js';
import { reportPath } from '../print.js';
import { openProject, type Project } from '../project.js';
import { Terminal } from '../terminal.js';

const BUFFER_CHARS = 64 * 1024;

export async function history(
  named: string | undefined,
  flags: Flags & { key?: string; since?: string },
): Promise<number> {
  const terminal = new Terminal(flags);
  const project = await openProject(flags);
  const job = await chooseKnownJob(project, named ?? flags.job);
  const report = reportPath(flags);
  if (report) {
    const page = await project.withResources(terminal.warn, (resources) =>
      JobHistory.read(resources, job, (past) => past.report(flags)),
    );
    await writeWhole(report, page);
    if (report !== '-') terminal.notice(`Wrote ${report}.`);
    if (!flags.json) return EXIT.done;
  }
  const count = await project.withResources(terminal.warn, (resources) =>
    JobHistory.read(resources, job, async (past) => {
      const line = flags.json ? toJson : describer(past.identity);
      let [count, text] = [0, ''];
      for (const change of past.changes(flags)) {
        count++;
        text += `${line(change)}\n`;
        if (text.length < BUFFER_CHARS) continue;
        await writeOut(text);
        text = '';
      }
      await writeOut(text);
      return count;
    }),
  );
  const which = `${flags.key === undefined ? '' : ` of the key ${flags.key}`}${flags.since ? ` since ${flags.since}` : ''}`;
  if (count === 0) terminal.notice(`The job ${job} has no changes${which}.`);
  return EXIT.done;
}

export async function exportRecords(named: string | undefined, flags: Flags & { at?: string }): Promise<number> {
  const terminal = new Terminal(flags);
  const project = await openProject(flags);
  const job = await chooseKnownJob(project, named ?? flags.job);
  const { output, at } = flags;
  if (output === undefined) throw new ConfigError('Name the file to write, as in: warmcrawl export -o records.csv');
  const written = await project.withScraper({ warn: terminal.warn }, (scraper) => scraper.export(job, { output, at }));
  if (written.output !== '-') terminal.notice(`Wrote ${formatCount(written.records, 'record')} to ${written.output}.`);
  return EXIT.done;
}

/** Gives the function that says a change in one line. */
export function describer(identity: RecordIdentity): (change: Change) => string {
  const style = styleFor(process.stdout, process.env);
  return (change) => formatChange(masked(change), identity, style);
}

/** The job that was named, or the only one that the config or the state folder has. */
async function chooseKnownJob({ config }: Project, wanted: string | undefined): Promise<string> {
  const configured = Object.keys(config.jobs ?? {});
  if (wanted !== undefined) return wanted;
  const names = configured.length > 0 ? configured : await jobNames(config.state as string);
  if (names.length === 1) return names[0] as string;
  throw new ConfigError(
    names.length > 0 ? `Say which job: ${names.join(', ')}.` : 'No job has run yet. Crawl one first.',
  );
}
