import * as fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { isPlain } from '../../../src/revisit/storage/plain.js';
import { SpillMap } from '../../../src/revisit/storage/spill-map.js';
import { tempFolder } from '../../support/folder.js';

it('holds values as a Map would, past what it keeps in memory, and whether or not JSON can hold them', async () => {
  const [spillMap, map] = [new SpillMap(tempFolder(), isPlain), new Map()];
  onTestFinished(() => spillMap.close());
  const awkward = [undefined, -0, Number.NaN, 1n, new Date(0), new Map([[1, 2]]), Buffer.from('bytes'), new Array(2)];
  const field = fc.oneof(fc.string({ unit: 'binary' }), fc.array(fc.nat()), fc.constantFrom(...awkward));
  const steps = await fc.sample(fc.tuple(fc.nat(12_000), fc.option(field, { freq: 4 })), { seed: 1, numRuns: 25_000 });
  const [taken, expected] = [[], []];
  for (const [row, value] of steps) {
    if (value !== null) {
      for (const holder of [spillMap, map]) holder.set(row, { value, padding: 'x'.repeat(100) });
      continue;
    }
    taken.push([spillMap.has(row), spillMap.take(row)]);
    expected.push([map.has(row), map.get(row)]);
    map.delete(row);
  }
  expect(map.size).toBeGreaterThan(5000);
  expect(spillMap.size).toBe(map.size);
  expect(taken).toStrictEqual(expected);
  expect([...map.keys()].map((row) => spillMap.get(row))).toStrictEqual([...map.values()]);
});
