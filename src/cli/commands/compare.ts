import { given } from '../../config/values.js';
import { ConfigError, PageError, WarmcrawlError } from '../../errors.js';
import { toJson } from '../../output/formats.js';
import { fillName } from '../../output/names.js';
import { openSink, writeWhole } from '../../output/sink.js';
import { formatComparison } from '../../report/comparison.js';
import { chooseJob, readArgument } from '../choose-job.js';
import { EXIT, stopOnSignal } from '../exit.js';
import type { Flags } from '../flags.js';
import { openProject } from '../project.js';
import { Terminal } from '../terminal.js';

const USUAL_REPEATS = [1, 10, 20, 30];

export async function compare(typed: string | undefined, flags: Flags & { repeat?: number[] }): Promise<number> {
  const terminal = new Terminal(flags);
  if (typed === undefined && flags.job === undefined) {
    throw new ConfigError('Say what to compare: a URL, or a whole job with --job.');
  }
  const project = await openProject(flags);
  const repeat = flags.repeat ?? (flags.job === undefined ? USUAL_REPEATS : undefined);
  const urls = typed === undefined ? [] : [readArgument(typed, [])];
  const job = {
    ...chooseJob(project.config, urls, flags),
    ...given({ maxPages: flags.maxPages, maxDepth: flags.maxDepth }),
  };

  // Opened first, so that a bad path costs no measuring.
  const report = flags.report
    ? openSink(fillName(flags.report, job.name ?? 'compare', Date.now(), job.timezone))
    : undefined;
  try {
    const stop = stopOnSignal(terminal.alert, 'clearing the scratch cache');
    const options = { repeat, signal: stop.signal, onNotice: terminal.notice };
    const comparison = await project
      .withScraper({ job: job.name, warn: terminal.warn }, (scraper) => scraper.compare(job, options))
      .catch((error: unknown) => {
        if (stop.signal.aborted) return undefined;
        throw error instanceof PageError ? new WarmcrawlError(`Cannot compare: ${error.message}.`) : error;
      });
    if (!comparison) return stop.status();

    if (flags.json) await writeWhole('-', `${toJson(comparison, 2)}\n`);
    else terminal.print(formatComparison(comparison, terminal.style));
    await report?.write((await import('../../report/html/page.js')).comparisonReport(comparison));
    await report?.commit();
    const hasFailures = comparison.kind === 'job' && comparison.runs.some(({ summary }) => summary.failed > 0);
    return hasFailures ? EXIT.partial : EXIT.done;
  } finally {
    report?.discard();
  }
}
