import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { projectRoot } from './command.js';

/** Runs Node with an empty environment and gives `{ stdout, stderr }`. Rejects unless it exits with 0. */
export function runNode(args, cwd) {
  const running = promisify(execFile)(process.execPath, args, { cwd, env: {} });
  onTestFinished(() => void running.child.kill('SIGKILL'));
  return running;
}

/** Runs a user's script against the built package. It starts in the checkout, so give a disk cache a `state`. */
export function startScript(script) {
  const imports = `import { createScraper, memoize } from 'warmcrawl';`;
  return runNode(['--input-type=module', '--eval', imports + script], projectRoot);
}
