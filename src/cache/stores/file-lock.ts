import { mkdirSync, rmSync, statSync, utimesSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../errors.js';

const POLL_MS = 5;
const TOUCH_EVERY_MS = 500;
const ABANDONED_AFTER_MS = 2000;

/**
 * Runs `work` in one process at a time, with the folder `marker` as the lock. The lock of a killed process expires
 * after two seconds. If the folder cannot be made, as on a full disk, the work goes ahead unlocked.
 */
export async function withFileLock<T>(marker: string, work: () => Promise<T>): Promise<T> {
  while (isTaken(marker)) await sleep(POLL_MS);
  const touch = setInterval(() => quietly(() => utimesSync(marker, new Date(), new Date())), TOUCH_EVERY_MS);
  try {
    return await work();
  } finally {
    clearInterval(touch);
    quietly(() => rmSync(marker, { recursive: true }));
  }
}

function isTaken(marker: string): boolean {
  try {
    const held = statSync(marker, { throwIfNoEntry: false });
    if (held && Math.abs(Date.now() - held.mtimeMs) < ABANDONED_AFTER_MS) return true;
    if (held) rmSync(marker, { recursive: true, force: true });
    mkdirSync(marker);
    return false;
  } catch (error) {
    return codeOf(error) === 'EEXIST';
  }
}

function quietly(action: () => void): void {
  try {
    action();
  } catch {
    // The marker was never made, or another process removed it as abandoned.
  }
}
