import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import type { BrowserSettings } from '../../config/job/render.js';
import type { Variables } from '../../config/variables.js';
import { WarmcrawlError } from '../../errors.js';
import { succeeds } from '../../time-limit.js';
import { DevToolsConnection } from './connection.js';
import { findBrowser } from './find.js';
import { FLAGS } from './flags.js';
import { makeProfile, removeProfile } from './profile.js';

/** A running Chrome or Chromium. */
export interface Chromium {
  connection: DevToolsConnection;
  close(): Promise<void>;
}

const LAUNCH_MS = 60_000;
const CLOSE_MS = 5000;
const KEPT_LOG = 8000;
/** Chromium puts a socket in TMPDIR, and does not start if that path passes about 100 bytes. */
const LONGEST_TMPDIR = 55;

const WITHOUT_SANDBOX =
  'Run as an ordinary user, or set browser.sandbox: false in the config if you trust the site or run in a container';

export async function launch({ path, sandbox = true }: BrowserSettings, variables: Variables): Promise<Chromium> {
  const program = findBrowser(path, variables);
  if (sandbox && process.platform === 'linux' && process.getuid?.() === 0) {
    throw new WarmcrawlError(`The browser's sandbox cannot start as root. ${WITHOUT_SANDBOX}.`);
  }
  const folder = makeProfile();
  const flags = [...FLAGS, `--user-data-dir=${join(folder, 'profile')}`, ...(sandbox ? [] : ['--no-sandbox'])];
  const child = spawn(program, flags, {
    stdio: ['ignore', 'ignore', 'pipe', 'pipe', 'pipe'],
    // In a group of its own, Ctrl-C reaches only us, and one signal ends all its processes.
    detached: process.platform !== 'win32',
    env: { ...process.env, XDG_CONFIG_HOME: folder, TMPDIR: folder.length > LONGEST_TMPDIR ? '/tmp' : folder },
  });
  let log = '';
  const note = (text: unknown): void => {
    log = (log + text).slice(-KEPT_LOG);
  };
  child.on('error', note).stderr?.on('data', note);
  const ended = new Promise((resolve) => child.on('close', resolve));
  const connection = new DevToolsConnection(child.stdio[3] as Writable, child.stdio[4] as Readable);

  const kill = (): void => killGroup(child);
  process.prependListener('exit', kill);
  async function close(): Promise<void> {
    process.off('exit', kill);
    // Its profile is thrown away, so there is nothing for it to save first.
    kill();
    await succeeds(CLOSE_MS, ended);
    for (const pipe of child.stdio) pipe?.destroy();
    removeProfile(folder);
  }

  if (await succeeds(LAUNCH_MS, connection.browser.send('Browser.getVersion'))) return { connection, close };
  await close();
  throw new WarmcrawlError(explainLaunch(program, log, sandbox));
}

function killGroup(child: ChildProcess): void {
  try {
    if (process.platform === 'win32' || child.pid === undefined) child.kill('SIGKILL');
    else process.kill(-child.pid, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

/** `log` is what the program printed. */
export function explainLaunch(program: string, log: string, sandbox: boolean): string {
  if (sandbox && /sandbox|namespace/i.test(log)) return `The browser's sandbox cannot start here. ${WITHOUT_SANDBOX}.`;
  const lines = log.trim().split('\n');
  const said = (lines.find((line) => line.includes('FATAL')) ?? lines.at(-1))?.trim() || 'it did not answer';
  const advice = 'Check that it is a working Chrome or Chromium, or set browser.path';
  return `Cannot start the browser ${program}: ${said}. ${advice}.`;
}
