import type { Progress } from '../run/options.js';
import { formatCount, formatDuration, printable } from '../text.js';
import type { Visit } from '../visit/outcome.js';
import type { Terminal } from './terminal.js';

const REDRAW_MS = 100;
/** In a log the gaps double, so that even a run of days leaves few lines. */
const FIRST_LINE_MS = 10_000;

/** A live line on a terminal, a few plain lines in a pipe, and with `--verbose` a line for each URL. */
export function showProgress(
  terminal: Terminal,
  isLive = terminal.isLive,
): { onVisit(visit: Visit, progress: Progress): void; end(): void } {
  const started = performance.now();
  let latest: Progress = { pages: 0, records: 0, failed: 0, waiting: 0 };
  let nextLineAt = FIRST_LINE_MS;

  function tick(): void {
    const elapsed = performance.now() - started;
    const { pages, records, failed, waiting } = latest;
    const parts = [formatCount(pages, 'page'), formatCount(records, 'record'), `${formatCount(waiting)} waiting`];
    const line = `${[...parts, ...(failed > 0 ? [`${formatCount(failed)} failed`] : [])].join(', ')} after ${formatDuration(elapsed)}`;
    if (isLive) terminal.status(line);
    else if (elapsed >= nextLineAt) {
      nextLineAt *= 2;
      terminal.print(line);
    }
  }
  const timer = terminal.verbosity.quiet ? undefined : setInterval(tick, REDRAW_MS).unref();

  return {
    onVisit(visit, progress) {
      latest = progress;
      if (!terminal.verbosity.verbose) return;
      const label = visit.outcome === 'page' ? visit.source : visit.outcome;
      terminal.print(
        `${label.padEnd(11)} ${printable(visit.url)} ${terminal.style.dim(`(${printable(visit.reason)})`)}`,
      );
    },
    end() {
      clearInterval(timer);
      if (timer && isLive) terminal.status('');
    },
  };
}
