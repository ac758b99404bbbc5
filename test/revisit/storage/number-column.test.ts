import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { NumberColumn } from '../../../src/revisit/storage/number-column.js';

const row = fc.oneof(fc.nat(20), fc.integer({ min: 4090, max: 4100 }), fc.nat(100_000));
const number = fc.oneof(fc.nat(300), fc.integer(), fc.maxSafeNat(), fc.double({ noNaN: true, min: 1e-9 }));

it.each([
  ['exact', (value) => value],
  ['rough', Math.fround],
])('holds %s numbers as a Map would, in whatever order their blocks widen', async (precision, kept) => {
  await fc.assert(
    fc.property(fc.array(fc.tuple(row, number), { maxLength: 100, size: 'max' }), (writes) => {
      const [column, map] = [new NumberColumn(precision), new Map()];
      for (const [at, value] of writes) {
        expect(column.get(at)).toBe(map.get(at) ?? 0);
        column.set(at, value);
        map.set(at, kept(value));
      }
      expect([...map.keys()].map((at) => column.get(at))).toEqual([...map.values()]);
      column.clear();
      expect([...map.keys()].filter((at) => column.get(at) !== 0)).toEqual([]);
    }),
    { seed: 1 },
  );
});
