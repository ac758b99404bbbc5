import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { KeyIndex } from '../../src/collections/key-index.js';

it('numbers texts as a Map would', async () => {
  await fc.assert(
    fc.property(fc.array(fc.string({ maxLength: 3 }), { maxLength: 900, size: 'max' }), (keys) => {
      const [index, map] = [new KeyIndex(), new Map()];
      for (const key of keys) {
        expect(index.indexOf(key)).toBe(map.get(key) ?? -1);
        if (!map.has(key)) map.set(key, map.size);
        expect(index.add(key)).toBe(map.get(key));
      }
    }),
    { seed: 1, numRuns: 20 },
  );
});

it('numbers from 0 again once it is cleared', () => {
  const index = new KeyIndex();
  for (let number = 0; number < 1000; number++) index.add(`${number}`);
  index.clear();
  expect([index.has('7'), index.add('8'), index.add('7'), index.size]).toEqual([false, 0, 1, 2]);
});

it('tells apart 300,000 URLs that differ in one number', () => {
  const index = new KeyIndex();
  for (let number = 0; number < 300_000; number++) index.add(`https://shop.test/item/${number}`);
  expect(index.size).toBe(300_000);
});
