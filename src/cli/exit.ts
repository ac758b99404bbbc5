import { constants } from 'node:os';
import { ConfigError, WarmcrawlError } from '../errors.js';
import type { Terminal } from './terminal.js';

const bySignal = (signal: NodeJS.Signals): number => 128 + constants.signals[signal];

/** `readerGone` is the status of a process ended by SIGPIPE, a signal that Windows lacks. */
export const EXIT = { done: 0, failed: 1, usage: 2, partial: 3, readerGone: 141 } as const;

/** Prints an error, and gives the exit status for it. */
export function reportError(error: unknown, terminal: Terminal): number {
  const trace = error instanceof Error ? error.stack : error;
  if (error instanceof WarmcrawlError) terminal.error(error.message);
  else terminal.error(`This is a fault in warmcrawl. Please report it:\n${trace}`);
  return error instanceof ConfigError ? EXIT.usage : EXIT.failed;
}

/** npm passes on a Ctrl-C that the terminal has already sent to us, and that echo is no second signal. */
const NPM_ECHO_MS = 300;
const ORPHAN_CHECK_MS = 200;

export interface Stop {
  signal: AbortSignal;
  /** The exit status of a process ended by the signal that came. */
  status(): number;
}

/** The first SIGINT or SIGTERM asks the work to stop; a second exits at once. */
export function stopOnSignal(say: (message: string) => void, doing: string): Stop {
  const stopper = new AbortController();
  let first: { signal: NodeJS.Signals; at: number } | undefined;
  const onSignal = (signal: NodeJS.Signals): void => {
    if (!first) {
      first = { signal, at: performance.now() };
      say(`Stopping: ${doing}. Another signal exits at once.`);
      stopper.abort();
    } else if (!process.env.npm_lifecycle_event || performance.now() - first.at > NPM_ECHO_MS) {
      process.exit(bySignal(signal));
    }
  };
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  if (process.env.npm_package_name === 'warmcrawl') {
    // In a checkout, npm passes a SIGTERM only to its shell, and Debian's dies without telling us.
    const shell = process.ppid;
    setInterval(() => !first && process.ppid !== shell && onSignal('SIGTERM'), ORPHAN_CHECK_MS).unref();
  }
  return { signal: stopper.signal, status: () => bySignal(first?.signal ?? 'SIGINT') };
}
