import { existsSync, mkdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { withFileLock } from '../../../src/cache/stores/file-lock.js';
import { tempFolder } from '../../support/folder.js';

it('lets one caller in at a time, and leaves no marker', async () => {
  const marker = join(tempFolder(), 'turn');
  const steps = [];
  const work = async () => {
    steps.push('in');
    steps.push(await setImmediate('out'));
  };
  await Promise.all([withFileLock(marker, work), withFileLock(marker, work)]);
  expect([steps, existsSync(marker)]).toEqual([['in', 'out', 'in', 'out'], false]);
});

it('takes over a marker that was abandoned', async () => {
  const marker = join(tempFolder(), 'turn');
  mkdirSync(marker);
  utimesSync(marker, 0, 0);
  expect(await withFileLock(marker, async () => 'ran')).toBe('ran');
});

it('goes ahead where no marker can be made', async () => {
  expect(await withFileLock(join(tempFolder(), 'absent', 'turn'), async () => 'ran')).toBe('ran');
});
