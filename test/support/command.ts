import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));
const command = `${projectRoot}dist/bin/warmcrawl.js`;

/** Starts the built command with an empty environment, as cron would. It is killed when the test ends. */
export function startCommand(args, { cwd, env = {}, input, nodeArgs = [] }) {
  const child = spawn(process.execPath, [...nodeArgs, command, ...args], { cwd, env });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  const exited = new Promise((resolve) =>
    child.on('close', (status, signal) => resolve({ status, signal, ...output })),
  );
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
  });
  const printed = (pattern) => until(() => pattern.exec(output.stderr + output.stdout));
  return { child, output, exited, printed };
}

/** Runs the built command to its end and gives `{ status, stdout, stderr }`. */
export const runCommand = (args, options) => startCommand(args, options).exited;

/** Waits for something that another process does. */
export const until = (condition, timeout = 30_000) => vi.waitUntil(condition, { timeout, interval: 10 });
