import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { LmdbEntries } from '../../../src/cache/stores/lmdb-entries.js';
import { openLmdb } from '../../../src/cache/stores/lmdb-file.js';
import { tempFolder } from '../../support/folder.js';

// Each seed leads lmdb into one of the ways in which it misreads its free list. Once it no longer does, the retry can go.
it.each([1053, 1050, 207])('stores every entry although lmdb fails a commit, with seed %i', async (seed) => {
  let [state, now] = [seed, 1e12];
  function random(below) {
    state = (state * 48_271) % 2_147_483_647;
    return state % below;
  }
  const path = join(tempFolder(), 'entries.mdb');
  const db = await openLmdb(path, () => {});
  onTestFinished(() => db.close());
  const transactions = vi.spyOn(db, 'transactionSync');
  const entries = new LmdbEntries(db, { path, maxBytes: 2 ** 30, clock: { now: () => now++ } });

  const sizes = Array.from({ length: 1000 }, () => 20 + random(300));
  for (let round = 0; round < 5; round++) {
    for (let at = 0; at < sizes.length; ) {
      const batch = sizes.slice(at, at + 5 + random(60));
      const writes = batch.map((size) => entries.set(`k${at++}`, Buffer.alloc(size, round), 1e9));
      entries.hurry();
      await Promise.all(writes);
    }
  }
  expect(transactions.mock.results.filter(({ type }) => type === 'throw')).toHaveLength(1);
  expect(sizes.filter((size, at) => !entries.get(`k${at}`)?.equals(Buffer.alloc(size, 4)))).toEqual([]);
});
