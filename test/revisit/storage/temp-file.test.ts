import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { TempFile } from '../../../src/revisit/storage/temp-file.js';
import { tempFolder } from '../../support/folder.js';

const textIn = (bytes, start, end) => bytes.toString('utf8', start, end);

it('gives back each entry, from memory or from its file, and leaves no file', async () => {
  const folder = tempFolder();
  const length = fc.oneof({ weight: 30, arbitrary: fc.nat(600) }, fc.nat(9000), fc.nat(400_000));
  await fc.assert(
    fc.property(fc.array(fc.tuple(length, fc.nat()), { minLength: 200, maxLength: 400 }), (steps) => {
      const [tempFile, entries] = [new TempFile(folder), []];
      const isIntact = ({ place, text }) => tempFile.read(place, textIn) === text;
      for (const [at, [repeats, pick]] of steps.entries()) {
        const text = `é${at}`.repeat(repeats);
        entries.push({ text, place: tempFile.append(at % 2 ? text : Buffer.from(text)) });
        expect(isIntact(entries[pick % entries.length])).toBe(true);
      }
      expect(entries.every(isIntact)).toBe(true);
      expect(readdirSync(folder)).toEqual([]);
      tempFile.close();
    }),
    { seed: 1, numRuns: 10 },
  );
});

it('touches no disk for a small run', () => {
  const folder = join(tempFolder(), 'job');
  const tempFile = new TempFile(folder);
  for (let at = 0; at < 10_000; at++) tempFile.append('a card of some length');
  expect(existsSync(folder)).toBe(false);
});

it('names the folder that cannot hold it', () => {
  const tempFile = new TempFile(join(tempFolder({ taken: '' }), 'taken'));
  expect(() => [1, 2].map(() => tempFile.append(Buffer.alloc(1 << 20)))).toThrow(
    /Cannot hold the run's pages in .*taken/,
  );
});
