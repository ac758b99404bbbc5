import { expect, it, vi } from 'vitest';
import { batchReads } from '../../../src/cache/stores/batch.js';

it('reads keys that are asked for together in calls of a bounded size, and gives each its own value', async () => {
  const readMany = vi.fn(async (keys) => keys.map((key) => key.toUpperCase()));
  const read = batchReads(2, readMany);
  expect(await Promise.all([...'abcde'].map(read))).toEqual([...'ABCDE']);
  expect(await read('f')).toBe('F');
  expect(readMany.mock.calls.map(([keys]) => keys.join(''))).toEqual(['ab', 'cd', 'e', 'f']);
});

it('fails only the reads of the call that failed', async () => {
  const read = batchReads(2, async (keys) => (keys.includes('a') ? Promise.reject(new Error('down')) : keys));
  const results = await Promise.allSettled([...'abc'].map(read));
  expect(results.map(({ status }) => status)).toEqual(['rejected', 'rejected', 'fulfilled']);
  expect(await read('b')).toBe('b');
});
