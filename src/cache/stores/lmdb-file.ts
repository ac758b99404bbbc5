import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type { RootDatabase } from 'lmdb';
import { withFileLock } from './file-lock.js';

/** lmdb finds its native code beside its own files, so it is not bundled. Its CommonJS build is the quicker to load. */
const loadLmdb = (): typeof import('lmdb') => createRequire(import.meta.url)('lmdb');

export type FileHealth = 'sound' | 'doubtful' | 'damaged';

/**
 * A value takes whole pages, so with the usual 4 KB a compressed page of 4.1 KB would take 8. Go no lower: with 256
 * bytes, lmdb 3.5 damages its file within a few runs.
 */
export const PAGE_BYTES = 1024;
const SETTINGS = {
  pageSize: PAGE_BYTES,
  encoding: 'binary',
  keyEncoding: 'binary',
  // A commit still survives kill -9. After a power cut there is no clean-close stamp, so the file gets checked.
  noSync: true,
  // When it keeps its list of free pages between commits, lmdb miscounts them under eviction and says so on stderr.
  maxFreeSpaceToRetain: 0,
} as const;
const SPARE_BYTES = 256 * 1024;
const CHECK_TIMEOUT_MS = 120_000;
const DAMAGED_STATUS = 3;
const CRASH_SIGNAL = /^SIG(SEGV|BUS|ABRT|FPE|ILL|TRAP)$/;
/** Windows has no signals. There a crash ends with an NTSTATUS error, and an abort with 3 or, in Node, 134. */
const FIRST_WINDOWS_ERROR = 0xc000_0000;
const WINDOWS_CTRL_C = 0xc000_013a;
const ABORTED_STATUS = 134;
/** Linux gives the machine's own namespace this fixed number. */
const HOST_PID_NAMESPACE = 'pid:[4026531836]';

/** Reads every entry and starts a write, which walks the list of free pages. */
const CHECK_SCRIPT = `
  const [library, path, settings] = process.argv.slice(1);
  const { open, ABORT } = require(library);
  try {
    const db = open({ path, ...JSON.parse(settings) });
    db.transactionSync(() => {
      let count = 0;
      for (const entry of db.getRange()) count += 1;
      if (count !== db.getStats().entryCount) process.exitCode = ${DAMAGED_STATUS};
      db.putSync(Buffer.from('check'), Buffer.alloc(65536));
      return ABORT;
    });
  } catch (error) {
    process.exitCode = error.code > 0 ? 1 : ${DAMAGED_STATUS};
  }`;

/**
 * LMDB trusts its file: a damaged one, or a failure to open it, ends the process with a signal. So a file that is not
 * exactly as a clean close left it is first tried in a child process, and replaced if that dies.
 */
export async function openLmdb(path: string, onReplaced: () => void): Promise<RootDatabase<Buffer, Buffer>> {
  fs.mkdirSync(dirname(path), { recursive: true });
  return withFileLock(openLockOf(path), async () => {
    const existing = [path, lockOf(path)].filter((file) => fs.existsSync(file));
    for (const file of [dirname(path), ...existing]) fs.accessSync(file, fs.constants.R_OK | fs.constants.W_OK);
    if (existing.some((file) => fs.statSync(file).isDirectory())) throw systemError('EISDIR');
    if (existing.length < 2) proveRoom(`${path}-room`);
    if (existing.includes(path) && !takeStamp(path) && (await isDamaged(path))) {
      remove(path);
      onReplaced();
    }
    return loadLmdb().open<Buffer, Buffer>({ path, ...SETTINGS });
  });
}

/** Stamps a sound file as cleanly closed, so that the next process need not check it. Removes a damaged one. */
export function closeLmdb(db: RootDatabase<Buffer, Buffer>, path: string, health: FileHealth): Promise<void> {
  return withFileLock(openLockOf(path), async () => {
    await db.close();
    if (health === 'damaged') remove(path);
    if (health !== 'sound') return;
    const file = await fs.promises.open(path, 'r+');
    await file.datasync().finally(() => file.close());
    fs.writeFileSync(stampOf(path), fingerprint(path));
  }).catch(() => {
    // Without a stamp the next start is only slower.
  });
}

/**
 * Gives a function that runs reads on `db`. LMDB lists its readers by process id and crashes on a duplicate, which two
 * containers can easily produce. So a container reads inside a write transaction, which is not listed.
 */
export function readerOf(db: RootDatabase<Buffer, Buffer>): <Result>(read: () => Result) => Result {
  if (!isInContainer()) return (read) => read();
  const { ABORT } = loadLmdb();
  return <Result>(read: () => Result): Result => {
    let result: Result | undefined;
    db.transactionSync(() => {
      result = read();
      return ABORT;
    });
    return result as Result;
  };
}

function isInContainer(): boolean {
  try {
    return fs.readlinkSync('/proc/self/ns/pid') !== HOST_PID_NAMESPACE;
  } catch {
    return process.platform === 'linux';
  }
}

/** LMDB prints to standard error when a write fails, so it is not asked to write to a disk that is nearly full. */
export function checkRoom(path: string, bytes: number): void {
  const { bavail, bsize, blocks } = fs.statfsSync(dirname(path));
  // Some network file systems report no size at all.
  if (blocks > 0 && bavail * bsize < bytes + SPARE_BYTES) throw systemError('ENOSPC');
}

const lockOf = (path: string): string => `${path}-lock`;
/**
 * The lock around opening and closing. The last process to close the file destroys its mutexes, even if another process
 * is just opening it.
 */
const openLockOf = (path: string): string => `${path}-turn`;
const stampOf = (path: string): string => `${path}-closed`;
const systemError = (code: string): Error => Object.assign(new Error(code), { code });

function remove(path: string): void {
  for (const file of [path, lockOf(path)]) fs.rmSync(file, { force: true });
}

function fingerprint(path: string): string {
  const { ino, size, mtimeNs, ctimeNs } = fs.statSync(path, { bigint: true });
  return `${ino} ${size} ${mtimeNs} ${ctimeNs}`;
}

/** Removes the stamp as it reads it, so that the file is checked if this process crashes. */
function takeStamp(path: string): boolean {
  try {
    const stamp = fs.readFileSync(stampOf(path), 'utf8');
    fs.rmSync(stampOf(path));
    return stamp === fingerprint(path);
  } catch {
    return false;
  }
}

/** Tests for space with a real write, because a quota does not show in the free space. */
function proveRoom(file: string): void {
  try {
    fs.writeFileSync(file, Buffer.alloc(32 * 1024));
  } finally {
    fs.rmSync(file, { force: true });
  }
}

/** Whether the checking process found damage or crashed on it, as opposed to being stopped. */
export function showsDamage(status: number | null, signal: string | null): boolean {
  if (status === null) return CRASH_SIGNAL.test(signal ?? '');
  const code = status >>> 0;
  return code === DAMAGED_STATUS || code === ABORTED_STATUS || (code >= FIRST_WINDOWS_ERROR && code !== WINDOWS_CTRL_C);
}

async function isDamaged(path: string): Promise<boolean> {
  const library = createRequire(import.meta.url).resolve('lmdb');
  const child = spawn(process.execPath, ['-e', CHECK_SCRIPT, library, path, JSON.stringify(SETTINGS)], {
    stdio: 'ignore',
    env: { ...process.env, NODE_OPTIONS: '' },
    timeout: CHECK_TIMEOUT_MS,
  });
  const [status, signal] = await once(child, 'exit');
  if (status === 0) return false;
  if (showsDamage(status, signal)) return true;
  throw new Error(`${path} could not be checked. Delete it if this happens again`);
}
