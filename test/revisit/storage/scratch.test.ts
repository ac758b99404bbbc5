import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Scratch } from '../../../src/revisit/storage/scratch.js';
import { tempFolder } from '../../support/folder.js';

const textIn = (bytes, start, end) => bytes.toString('utf8', start, end);

it('gives back each entry, from memory or from its file, and leaves no file', () => {
  const folder = tempFolder();
  const length = fc.oneof({ weight: 30, arbitrary: fc.nat(600) }, fc.nat(9000), fc.nat(400_000));
  fc.assert(
    fc.property(fc.array(fc.tuple(length, fc.nat()), { minLength: 200, maxLength: 400 }), (steps) => {
      const [scratch, entries] = [new Scratch(folder), []];
      const isIntact = ({ place, text }) => scratch.read(place, textIn) === text;
      for (const [at, [repeats, pick]] of steps.entries()) {
        const text = `é${at}`.repeat(repeats);
        entries.push({ text, place: scratch.append(at % 2 ? text : Buffer.from(text)) });
        expect(isIntact(entries[pick % entries.length])).toBe(true);
      }
      expect(entries.every(isIntact)).toBe(true);
      expect(readdirSync(folder)).toEqual([]);
      scratch.close();
    }),
    { seed: 1, numRuns: 10 },
  );
});

it('touches no disk for a small run', () => {
  const folder = join(tempFolder(), 'job');
  const scratch = new Scratch(folder);
  for (let at = 0; at < 10_000; at++) scratch.append('a card of some length');
  expect(existsSync(folder)).toBe(false);
});

it('names the folder that cannot hold it', () => {
  const scratch = new Scratch(join(tempFolder({ taken: '' }), 'taken'));
  expect(() => [1, 2].map(() => scratch.append(Buffer.alloc(1 << 20)))).toThrow(
    /Cannot hold the run's pages in .*taken/,
  );
});
