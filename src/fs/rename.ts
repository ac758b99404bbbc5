import { renameSync } from 'node:fs';
import { codeOf } from '../errors.js';

const PAUSES_MS = [10, 20, 50, 100, 200, 400, 800, 1600];
const IN_USE = ['EPERM', 'EACCES', 'EBUSY'];

/** Windows refuses a rename while a virus scanner or an indexer has either file open, which is soon over. */
export function renamePatiently(from: string, to: string, platform: string = process.platform): void {
  for (const pause of platform === 'win32' ? PAUSES_MS : []) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      if (!IN_USE.includes(codeOf(error) ?? '')) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
  renameSync(from, to);
}
