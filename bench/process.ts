import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { Readable } from 'node:stream';

export type Command = [program: string, ...args: string[]];

/** What one whole process cost, start-up and exit included. Memory is NaN where there is no /proc. */
export interface Cost {
  ms: number;
  peakRssBytes: number;
  /** Without mapped files, which the kernel may drop at any time. */
  peakAnonymousBytes: number;
}

const SAMPLE_EVERY_MS = 20;
const KEPT_OUTPUT = 4000;

const running = new Set<ChildProcess>();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** With a bare environment, so that neither `REDIS_URL` nor a proxy changes what is measured. */
function launch([program, ...args]: Command, cwd: string): ChildProcess & { stdout: Readable; stderr: Readable } {
  const child = spawn(program, args, { cwd, env: { PATH: process.env.PATH }, stdio: ['ignore', 'pipe', 'pipe'] });
  running.add(child);
  return child.on('close', () => running.delete(child));
}

function keepTail(...streams: Readable[]): () => string {
  let tail = '';
  for (const stream of streams) {
    stream.on('data', (chunk) => {
      tail = (tail + chunk).slice(-KEPT_OUTPUT);
    });
  }
  return () => tail;
}

/** Runs a command to its end. Rejects with the end of its error output unless it exits with 0. */
export async function measure(
  command: Command,
  cwd: string,
  read?: (stdout: Readable) => Promise<void>,
): Promise<Cost> {
  const started = performance.now();
  const child = launch(command, cwd);
  const said = read ? keepTail(child.stderr) : keepTail(child.stderr, child.stdout);
  const peaks = { VmHWM: Number.NaN, RssAnon: Number.NaN };
  const sampler = setInterval(() => {
    const status = statusOf(child);
    for (const name of ['VmHWM', 'RssAnon'] as const) {
      const kibibytes = new RegExp(`${name}:\\s+(\\d+)`).exec(status)?.[1];
      if (kibibytes) peaks[name] = Math.max(peaks[name] || 0, Number(kibibytes) * 1024);
    }
  }, SAMPLE_EVERY_MS);
  const [[status, signal]] = await Promise.all([once(child, 'close'), read?.(child.stdout)]).finally(() =>
    clearInterval(sampler),
  );
  const ms = performance.now() - started;
  if (status !== 0) throw new Error(`${command.join(' ')}\nended with ${status ?? signal}:\n${said()}`);
  return { ms, peakRssBytes: peaks.VmHWM, peakAnonymousBytes: peaks.RssAnon };
}

/** Empty once the process has ended, and on systems without /proc. */
function statusOf({ pid }: ChildProcess): string {
  try {
    return readFileSync(`/proc/${pid}/status`, 'utf8');
  } catch {
    return '';
  }
}

export interface Service {
  close(): Promise<void>;
}

/** Starts a command that keeps running, and waits until it has printed `ready`. */
export async function startService(command: Command, cwd: string, ready: RegExp): Promise<Service> {
  const child = launch(command, cwd);
  const said = keepTail(child.stdout, child.stderr);
  const closed = new Promise((resolve) => child.on('close', resolve));
  await new Promise<void>((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) stream.on('data', () => ready.test(said()) && resolve());
    child.on('error', reject);
    child.on('close', () => reject(new Error(`${command.join(' ')}\nended before it was ready:\n${said()}`)));
  });
  return {
    async close(): Promise<void> {
      child.kill();
      await closed;
    },
  };
}
