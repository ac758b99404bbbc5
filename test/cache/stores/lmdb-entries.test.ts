import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { LmdbEntries } from '../../../src/cache/stores/lmdb-entries.js';
import { openLmdb } from '../../../src/cache/stores/lmdb-file.js';
import { tempFolder } from '../../support/folder.js';

async function openEntries(clock) {
  const path = join(tempFolder(), 'entries.mdb');
  const db = await openLmdb(path, () => {});
  onTestFinished(() => db.close());
  return { db, entries: new LmdbEntries(db, { path, maxBytes: 2 ** 30, clock }) };
}

/** Rolls back every transaction that writes `value`, until some other transaction has been committed. */
function failCommits(db, value, message) {
  const transact = db.transactionSync.bind(db);
  const spy = vi.spyOn(db, 'transactionSync').mockImplementation((write) =>
    transact(() => {
      const result = write();
      if ([...db.getRange()].some((row) => row.value.includes(value))) throw new Error(message);
      spy.mockRestore();
      return result;
    }),
  );
}

it.each(['MDB_BAD_VALSIZE', 'MDB_NOTFOUND', 'MDB_BAD_TXN'])('retries a commit that fails with %s', async (code) => {
  const { db, entries } = await openEntries({ now: () => 1e12 });
  failCommits(db, 'some tea', `${code}: as lmdb words it`);
  await entries.set('k', Buffer.from('some tea'), 1e9);
  expect(String(entries.get('k'))).toBe('some tea');
});

it('reports any other failure of a commit', async () => {
  const { db, entries } = await openEntries({ now: () => 1e12 });
  failCommits(db, 'some tea', 'MDB_CORRUPTED');
  await expect(entries.set('k', Buffer.from('some tea'), 1e9)).rejects.toThrow('MDB_CORRUPTED');
  expect(entries.get('k')).toBeUndefined();
});

// These seeds have made lmdb 3.5 fail a commit. The test passes whether or not that happens.
it.each([1053, 1050, 207])('stores every entry of many small commits, with seed %i', async (seed) => {
  let [state, now] = [seed, 1e12];
  function random(below) {
    state = (state * 48_271) % 2_147_483_647;
    return state % below;
  }
  const { entries } = await openEntries({ now: () => now++ });

  const sizes = Array.from({ length: 1000 }, () => 20 + random(300));
  for (let round = 0; round < 5; round++) {
    for (let at = 0; at < sizes.length;) {
      const batch = sizes.slice(at, at + 5 + random(60));
      const writes = batch.map((size) => entries.set(`k${at++}`, Buffer.alloc(size, round), 1e9));
      entries.flushSoon();
      await Promise.all(writes);
    }
  }
  expect(sizes.filter((size, at) => !entries.get(`k${at}`)?.equals(Buffer.alloc(size, 4)))).toEqual([]);
});
