import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { onTestFinished } from 'vitest';
import { openTiers } from '../../src/cache/tiers.js';
import { testClock } from '../support/clock.js';
import { projectRoot, until } from '../support/command.js';
import { tempFolder } from '../support/folder.js';

export const HOUR = 3_600_000;

/** Options for one fresh cache. Every `open()` on it stands for another process, and is closed with the test. */
export function cacheOn(store, shared = {}) {
  const warnings = [];
  const clock = testClock();
  const sizes = { memoryBytes: 2 ** 24, diskMaxBytes: 2 ** 30 };
  const options = { store, namespace: randomUUID(), diskFolder: tempFolder(), ...sizes, ...shared };
  async function open(own = {}) {
    const tiers = await openTiers({ ...options, clock, warn: (message) => warnings.push(message), ...own });
    onTestFinished(() => tiers.close());
    return tiers;
  }
  /** Runs `script` in a real process, where `tiers` is open on this cache and warnings go to standard output. */
  const startProcess = (script, { before = '', ...settings } = {}) =>
    startScript(
      `import { openTiers } from './src/cache/tiers.ts';
       ${before}
       const clock = { now: () => ${clock.now()} };
       const tiers = await openTiers({ ...${JSON.stringify(options)}, clock, warn: console.log });
       ${script}`,
      settings,
    );
  return { ...options, open, startProcess, clock, warnings };
}

/** Runs an ES module from the project's root, after the shell commands in `shell`. */
export function startScript(script, { shell = '' } = {}) {
  const node = [process.execPath, '--import', 'tsx', '--input-type=module', '-e', script];
  const child = spawn('sh', ['-c', `${shell}\nexec "$@"`, 'sh', ...node], { cwd: projectRoot });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (text) => (output[stream] += text));
  const exited = new Promise((resolve) => child.on('close', (status) => resolve({ status, ...output })));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
  });
  return { child, exited, printed: (text) => until(() => output.stdout.includes(text)) };
}

export async function put(tiers, key, text, lifetime = HOUR) {
  await tiers.set(key, Buffer.from(text), lifetime);
  await tiers.flush();
}

/** Where a key was found and what it held, as in `store:text`. */
export async function found(tiers, key, options) {
  const hit = await tiers.get(key, options);
  return hit && `${hit.tier}:${hit.value}`;
}

export async function keysOf(tiers, prefix = '') {
  const keys = [];
  for await (const entry of tiers.entries(prefix)) keys.push(entry.key);
  return keys.sort();
}

/** A promise that the test resolves with `open(value)`. */
export function gate() {
  const handle = {};
  return Object.assign(new Promise((open) => Object.assign(handle, { open })), handle);
}
