import { chmodSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { readLines } from '../../src/fs/lines.js';
import { StagedFile } from '../../src/output/staged-file.js';
import { tempFolder } from '../support/folder.js';

it('streams beside the old file, and leaves nothing when discarded', () => {
  const folder = tempFolder({ out: 'old' });
  const file = new StagedFile(join(folder, 'out'));
  file.write('x'.repeat(100_000));
  expect(statSync(file.stagingPath).size).toBe(100_000);
  file.discard();
  expect(readdirSync(folder)).toEqual(['out']);
  expect(readFileSync(join(folder, 'out'), 'utf8')).toBe('old');
});

it('replaces the file behind a link, and keeps its permissions', async () => {
  const folder = tempFolder({ out: 'old' });
  chmodSync(join(folder, 'out'), 0o600);
  symlinkSync('out', join(folder, 'link'));
  const file = new StagedFile(join(folder, 'link'));
  file.write('new');
  await file.commit();
  expect(readFileSync(join(folder, 'out'), 'utf8')).toBe('new');
  expect(statSync(join(folder, 'out')).mode & 0o777).toBe(0o600);
});

it('says why a place cannot be written', () => {
  const folder = tempFolder({ file: '' });
  expect(() => new StagedFile(folder)).toThrow('it is a folder');
  expect(() => new StagedFile(join(folder, 'file/out'))).toThrow(/Cannot write .* a file/);
});

it('writes lines of any length and script, which read back as they were', async () => {
  const path = join(tempFolder(), 'lines.txt');
  const line = fc
    .tuple(fc.constantFrom('a', 'é', '茶', '😀'), fc.constantFrom(0, 7, 9000, 21_845, 21_846, 70_000, 200_000))
    .map(([character, count]) => character.repeat(count));
  const roundTrip = fc.asyncProperty(fc.array(line, { maxLength: 12 }), async (lines) => {
    const file = new StagedFile(path);
    for (const text of lines) file.write(`${text}\n`);
    await file.commit();
    expect(readFileSync(path, 'utf8') === lines.map((text) => `${text}\n`).join('')).toBe(true);
    expect(Array.from(readLines(path), ({ bytes }) => bytes.toString()).join() === lines.join()).toBe(true);
  });
  await fc.assert(roundTrip, { seed: 1, numRuns: 30 });
});
