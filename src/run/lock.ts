import { randomUUID } from 'node:crypto';
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { AlreadyRunning, codeOf, fileError } from '../errors.js';
import { parseLine } from '../fs/lines.js';
import { renamePatiently } from '../fs/rename.js';

const VERSION = 1;

/** Every version keeps the file's name, its heartbeat, `pid` and `place`, so that releases keep each other out. */
export interface Holder {
  version: number;
  pid: number;
  /** The machine or container in which `pid` has a meaning. */
  place: string;
  /** Tells the holder from a later process that got its number. */
  birth: string | undefined;
}

export const HEARTBEAT = 2000;
/** A holder that cannot be looked at, as in another container, counts as dead after this much silence. */
export const SILENCE = 20_000;
export const LISTEN_EVERY = 100;
const MAX_CLAIMS = 4;

/**
 * Takes a job's lock and gives the function that frees it. Each claimant leaves a file of its own and then looks
 * for others, so a dead holder's lock never has to be taken over, which two claimants could do at once.
 */
export async function lockJob(folder: string, job: string): Promise<() => void> {
  const name = `lock-${randomUUID()}`;
  const file = join(folder, name);
  const self = ownHolder();
  const heartbeat = setInterval(() => attempt(() => utimesSync(file, new Date(), new Date())), HEARTBEAT).unref();
  const unlock = (): void => {
    clearInterval(heartbeat);
    attempt(() => rmSync(file));
  };
  try {
    mkdirSync(folder, { recursive: true });
    for (let claims = 1; ; claims++) {
      writeFileSync(join(folder, `.${name}`), JSON.stringify(self));
      renamePatiently(join(folder, `.${name}`), file);
      const rival = await livingRival(folder, name, self.place);
      if (!rival) return unlock;
      rmSync(file);
      if (claims === MAX_CLAIMS) throw alreadyRunning(job, rival);
      // The rival may be a claimant who saw our file and has stepped back too.
      await setTimeout(Math.random() * 50);
    }
  } catch (error) {
    unlock();
    throw fileError(`use the state folder ${folder}`, error);
  }
}

export function ownHolder(): Holder {
  return { version: VERSION, pid: process.pid, place: ownPlace(), birth: birthOf(process.pid) };
}

export function alreadyRunning(job: string, { pid, place }: Holder): AlreadyRunning {
  const where = place === ownPlace() ? '' : ` on ${place.split(' ')[0]}`;
  return new AlreadyRunning(
    `The job ${job} is already running (process ${pid}${where}). Wait for it to end, or stop it.`,
  );
}

/** Whether a run holds the job's lock. Unlike `lockJob`, it neither waits nor clears a dead holder's file. */
export function isLocked(folder: string): boolean {
  const locks = attempt(() => readdirSync(folder))?.filter((name) => name.startsWith('lock-')) ?? [];
  return locks.some((name) => {
    const file = join(folder, name);
    const holder = readHolder(file);
    const nearby = holder?.version === VERSION && holder.place === ownPlace() ? holder : undefined;
    if (nearby && !isAlive(nearby)) return false;
    return nearby?.birth !== undefined || Date.now() - (attempt(() => statSync(file).mtimeMs) ?? 0) < SILENCE;
  });
}

const readHolder = (file: string): Holder | undefined => parseLine(attempt(() => readFileSync(file, 'utf8')) ?? '');

async function livingRival(folder: string, own: string, place: string): Promise<Holder | undefined> {
  for (const name of readdirSync(folder).filter((other) => other.startsWith('lock-') && other !== own)) {
    const file = join(folder, name);
    const holder = readHolder(file);
    const canLookAt = holder?.version === VERSION && holder.place === place;
    if (holder && (await isHeld(file, canLookAt ? holder : undefined))) return holder;
    rmSync(file, { force: true });
  }
  return undefined;
}

/** Without a birth, as on macOS and Windows, a living process may only have got a dead holder's number. */
async function isHeld(file: string, nearby: Holder | undefined): Promise<boolean> {
  if (nearby && !isAlive(nearby)) return false;
  return nearby?.birth !== undefined || isBeating(file);
}

/** Waits for the next heartbeat or for the silence, so that a restarted container is not refused for its old self. */
async function isBeating(file: string): Promise<boolean> {
  const heardAt = (): number | undefined => statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  const last = heardAt() ?? 0;
  const deadline = Math.min(last, Date.now()) + SILENCE;
  while (Date.now() < deadline) {
    await setTimeout(LISTEN_EVERY);
    const latest = heardAt();
    if (latest !== last) return latest !== undefined;
  }
  return false;
}

export function isAlive({ pid, birth }: Holder): boolean {
  if (birth !== undefined) return birthOf(pid) === birth;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** Known only on Linux. A process that has died but not been reaped has none. */
function birthOf(pid: number): string | undefined {
  return attempt(() => {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    const [state, startTicks] = [fields[0], fields[19]];
    return state === 'Z'
      ? undefined
      : `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()} ${startTicks}`;
  });
}

function ownPlace(): string {
  return `${hostname()} ${attempt(() => readlinkSync('/proc/self/ns/pid')) ?? ''}`;
}

/** For files that may rightly be missing. */
export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
