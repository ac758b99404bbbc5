import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatFor, toJson } from '../../src/output/formats.js';
import { parseLines } from '../support/folder.js';

it.each([
  ['a.jsonl', parseLines],
  ['a.JSON', JSON.parse],
])('writes any records to %s so that they read back', async (name, parse) => {
  const records = fc.array(fc.record({ text: fc.string({ unit: 'binary' }) }));
  const property = fc.asyncProperty(records, async (written) => {
    const format = await formatFor(name, undefined);
    expect(parse(written.map(format.record).join('') + format.end())).toEqual(written);
  });
  await fc.assert(property, { seed: 1, examples: [[[]]] });
});

it('spells out what a terminal would obey', () => {
  expect(toJson('\x1b\x9b\u2028é')).toBe('"\\u001b\\u009b\\u2028é"');
});
