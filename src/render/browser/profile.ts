import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeOf, fileError } from '../../errors.js';

const PREFIX = 'warmcrawl-browser-';
const OWNER = new RegExp(`^${PREFIX}(\\d+)-\\w{6}$`);

const inUse = new Set<string>();

/** A folder for all that one browser writes. Its name holds our pid, so a later run can tell if it is left over. */
export function makeProfile(): string {
  try {
    const folder = mkdtempSync(join(tmpdir(), `${PREFIX}${process.pid}-`));
    if (inUse.add(folder).size === 1) process.on('exit', removeAll);
    return folder;
  } catch (cause) {
    throw fileError(`make the browser's folder in ${tmpdir()}`, cause);
  }
}

export function removeProfile(folder: string): void {
  if (inUse.delete(folder) && inUse.size === 0) process.off('exit', removeAll);
  try {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // It is another user's, or still being written to. A later run tries again.
  }
}

/** Removes the folders of processes that were killed. */
export function removeLeftProfiles(): void {
  for (const name of namesIn(tmpdir())) {
    const owner = Number(OWNER.exec(name)?.[1]);
    const folder = join(tmpdir(), name);
    // In a container, a run may have the same pid as the one before.
    if (owner && (owner === process.pid ? !inUse.has(folder) : !isAlive(owner))) removeProfile(folder);
  }
}

function removeAll(): void {
  for (const folder of inUse) removeProfile(folder);
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
