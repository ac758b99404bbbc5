import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { readLines } from '../../src/fs/lines.js';
import { tempFolder } from '../support/folder.js';

it('gives every whole line with its offsets, however long, and leaves out a torn one', async () => {
  const file = join(tempFolder(), 'lines');
  const line = fc
    .tuple(fc.string({ unit: 'grapheme' }), fc.constantFrom(1, 1, 1, 30_000))
    .map(([text, times]) => text.replaceAll('\n', '').repeat(times));
  await fc.assert(
    fc.property(fc.array(line, { maxLength: 6 }), line, (lines, torn) => {
      const bytes = Buffer.from(lines.map((text) => `${text}\n`).join('') + torn);
      writeFileSync(file, bytes);
      const read = Array.from(readLines(file), (line) => ({ ...line, text: line.bytes.toString() }));
      expect(read.map(({ text }) => text)).toEqual(lines);
      expect(read.map(({ start, end }) => bytes.toString('utf8', start, end - 1))).toEqual(lines);
    }),
    { seed: 3, numRuns: 40 },
  );
});
