import { setImmediate } from 'node:timers/promises';
import * as fc from 'fast-check';
import { Keyv } from 'keyv';
import { describe, expect, it, vi } from 'vitest';
import { seal, unseal } from '../../src/cache/envelope.js';
import { unpooled } from '../../src/cache/memory.js';
import { SingleFlight } from '../../src/cache/single-flight.js';
import { until } from '../support/command.js';
import { cacheOn, found, gate, HOUR, keysOf, put } from './open-tiers.js';

/** A store whose reads or writes can be held back. A held read has already taken its value. */
class SlowMap extends Map {
  get(key) {
    const value = super.get(key);
    return Promise.resolve(this.reads).then(() => value);
  }
  async set(key, value) {
    await this.writes;
    super.set(key, value);
  }
}

describe('the memory tier', () => {
  it('is bounded in bytes, and forgets the least recently used', async () => {
    const tiers = await cacheOn('none', { memoryBytes: 25_000 }).open();
    for (const key of ['a', 'b']) await tiers.set(key, Buffer.alloc(10_000), HOUR);
    await tiers.get('a');
    await tiers.set('c', Buffer.alloc(10_000), HOUR);
    expect(await keysOf(tiers)).toEqual(['a', 'c']);
    await tiers.set('a', Buffer.alloc(30_000), HOUR);
    expect(await keysOf(tiers)).toEqual(['c']);
  });

  it('keeps no large allocation alive for a small value', async () => {
    const tiers = await cacheOn('none').open();
    const slice = Buffer.alloc(65_536).subarray(0, 10);
    await tiers.set('k', slice, HOUR);
    expect((await tiers.get('k')).value.buffer.byteLength).toBeLessThan(100);
    expect(unpooled(slice).buffer.byteLength).toBe(10);
  });

  it('is listed, purged and cleared when there is no store', async () => {
    const tiers = await cacheOn('none').open();
    for (const key of ['p1', 'p2', 'p3', 'x']) await put(tiers, key, key);
    await tiers.purge(['p1']);
    await put(tiers, 'p3', 'has no lifetime', 0);
    expect(await keysOf(tiers, 'p')).toEqual(['p2']);
    await tiers.clear();
    expect(await tiers.read('x')).toBeUndefined();
  });

  it.each([
    ['a purge', (tiers) => tiers.purge(['k']), undefined],
    ['a drop', (tiers) => tiers.drop('k'), undefined],
    ['a clear', (tiers) => tiers.clear(), undefined],
    ['a write', (tiers) => put(tiers, 'k', 'new'), 'memory:new'],
  ])('is not filled by a read that began before %s', async (_name, change, expected) => {
    const cache = cacheOn(new SlowMap());
    await put(await cache.open(), 'k', 'old');
    const tiers = await cache.open();
    cache.store.reads = gate();
    const reading = tiers.get('k');
    await change(tiers);
    cache.store.reads.open();
    await reading;
    expect(await found(tiers, 'k')).toBe(expected);
  });
});

describe('a custom store', () => {
  it('holds a writer back only when much is on its way', async () => {
    const cache = cacheOn(Object.assign(new SlowMap(), { writes: gate() }));
    const tiers = await cache.open();
    await tiers.set('small', Buffer.alloc(10), HOUR);
    const large = tiers.set('large', Buffer.alloc(2 ** 24), HOUR);
    expect(await Promise.race([large, setImmediate('waiting')])).toBe('waiting');
    cache.store.writes.open();
    await large;
    expect(cache.store.size).toBe(2);
  });

  it('has each piece of junk counted once, and repaired', async () => {
    const cache = cacheOn(new Map());
    const tiers = await cache.open({ memoryBytes: 0 });
    for (const junk of ['junk', '{}', 7, '{"value":"AAAA"}']) {
      await put(tiers, 'k', 'v');
      cache.store.set([...cache.store.keys()][0], junk);
      expect([await tiers.get('k'), await keysOf(tiers)]).toEqual([undefined, []]);
    }
    await put(tiers, 'k', 'repaired');
    expect([await found(tiers, 'k'), tiers.faults]).toEqual(['store:repaired', { corrupt: 4, errors: 0 }]);
  });

  it('is left alone while it fails, and used again when it works', async () => {
    const cache = cacheOn(new Map());
    const tiers = await cache.open({ memoryBytes: 0 });
    await put(tiers, 'k', 'v');
    const get = vi.spyOn(cache.store, 'get').mockRejectedValue(new Error('no pg://me:secret@db'));
    for (let tries = 0; tries < 10; tries++) expect(await tiers.get('k')).toBeUndefined();
    expect([get.mock.calls.length, tiers.faults.errors]).toEqual([3, 10]);
    await expect(tiers.read('k')).rejects.toThrow('Cannot use the custom store: no pg://db.');
    get.mockRestore();
    await until(() => tiers.get('k'));
    expect(cache.warnings).toHaveLength(1);
  });

  it('does not take a listing for whole that a Keyv ended on an error', async () => {
    const entries = new Map();
    const tiers = await cacheOn(new Keyv({ store: entries })).open();
    await put(tiers, 'k', 'v');
    entries.entries = () => {
      throw new Error('it is down');
    };
    await expect(tiers.clear()).rejects.toThrow('Cannot use the custom store: it is down.');
  });

  it('is refused when it is no store', async () => {
    await expect(cacheOn({}).open()).rejects.toThrow(/expected disk, none, a URL, or a Keyv/);
  });
});

describe('the envelope', () => {
  it('keeps its stored form', () => {
    const entry = { value: Buffer.from('value'), expiresAt: Date.UTC(2030, 0, 1) };
    expect(seal('key', entry).toString('hex')).toMatchInlineSnapshot(`"013f767bb0427b8dac5b40000076616c7565"`);
  });

  it('notices a cut, a changed bit and another key', async () => {
    const noticesDamage = (bytes, place) => {
      const entry = { value: Buffer.from(bytes), expiresAt: 5 };
      const sealed = seal('k', entry);
      const at = place % sealed.length;
      expect(unseal('k', sealed)).toEqual(entry);
      expect([unseal('other', sealed), unseal('k', sealed.subarray(0, at))]).toEqual([undefined, undefined]);
      sealed[at] ^= 1 << (place % 8);
      expect(unseal('k', sealed)).toBeUndefined();
    };
    await fc.assert(fc.property(fc.uint8Array(), fc.nat(), noticesDamage), { seed: 1 });
  });
});

it('a single flight is shared while it runs, and not after it failed', async () => {
  const flights = new SingleFlight();
  const fail = vi.fn(() => JSON.parse('{'));
  const runs = [flights.run('k', fail), flights.run('k', fail)];
  expect([flights.has('k'), flights.has('other')]).toEqual([true, false]);
  for (const run of runs) await expect(run).rejects.toThrow(SyntaxError);
  expect(fail).toHaveBeenCalledOnce();
  expect(await flights.run('k', async () => 'again')).toBe('again');
});
