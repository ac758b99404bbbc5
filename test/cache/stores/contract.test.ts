import { randomBytes } from 'node:crypto';
import KeyvRedis from '@keyv/redis';
import { Keyv } from 'keyv';
import { Keyv as Keyv5 } from 'keyv-5';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { until } from '../../support/command.js';
import {
  describeWithMemcached,
  describeWithRedis,
  makeCertificate,
  startCluster,
  startMemcached,
  startRedis,
  startSentinel,
} from '../../support/servers.js';
import { cacheOn, found, HOUR, keysOf, put } from '../open-tiers.js';

function bareAdapter() {
  const map = new Map();
  return { get: async (k) => map.get(k), set: async (k, v) => void map.set(k, v), delete: async (k) => map.delete(k) };
}

const urlOf = (start) => async (options) => ({ store: (await start(options)).url });
const redis = { suite: describeWithRedis, kind: 'redis', lists: true, announces: true };
const STORES = {
  disk: { suite: describe, kind: 'disk', lists: true, announces: true, start: () => ({ store: 'disk' }) },
  Redis: { ...redis, start: urlOf(startRedis) },
  'Redis with a password': {
    ...redis,
    async start(options) {
      const { port } = await startRedis({ ...options, args: ['--requirepass', 'se/cr@t'] });
      return { store: `redis://:se%2Fcr%40t@127.0.0.1:${port}/2` };
    },
  },
  'Redis over TLS': {
    ...redis,
    async start(options) {
      const certificate = makeCertificate(options);
      return { store: (await startRedis({ ...options, certificate })).url, ca: certificate.cert };
    },
  },
  'Redis Sentinel': { ...redis, start: urlOf(startSentinel) },
  'Redis Cluster': { ...redis, start: urlOf(startCluster) },
  memcached: { suite: describeWithMemcached, kind: 'memcached', start: urlOf(startMemcached) },
  'a Keyv instance': { suite: describe, kind: 'custom', lists: true, start: () => ({ store: new Keyv() }) },
  'a Keyv instance with a namespace': {
    suite: describe,
    kind: 'custom',
    lists: true,
    start: () => ({ store: new Keyv({ namespace: 'a:b' }) }),
  },
  'a Keyv instance that cannot list': {
    suite: describe,
    kind: 'custom',
    start: () => ({ store: new Keyv({ store: { ...bareAdapter(), clear: async () => {} } }) }),
  },
  'a Keyv 5 instance': { suite: describe, kind: 'custom', lists: true, start: () => ({ store: new Keyv5() }) },
  'a Keyv 5 instance with a namespace': {
    suite: describe,
    kind: 'custom',
    lists: true,
    start: () => ({ store: new Keyv5({ namespace: 'a:b' }) }),
  },
  'a published Keyv adapter': {
    suite: describeWithRedis,
    kind: 'custom',
    lists: true,
    async start(options) {
      const store = new KeyvRedis((await startRedis(options)).url, { namespace: 'theirs' });
      options.cleanUp(() => store.disconnect());
      return { store };
    },
  },
  'a Map': { suite: describe, kind: 'custom', lists: true, start: () => ({ store: new Map() }) },
  'an adapter that cannot list': { suite: describe, kind: 'custom', start: () => ({ store: bareAdapter() }) },
};

for (const [name, { suite, kind, lists = false, announces = false, start }] of Object.entries(STORES)) {
  suite(`the store contract on ${name}`, () => {
    const closers = [];
    let server = {};
    beforeAll(async () => {
      server = await start({ cleanUp: (close) => closers.unshift(close) });
    });
    afterAll(async () => {
      for (const close of closers) await close();
    });
    const newCache = () => cacheOn(server.store, server);

    it('hands any bytes under any key to the next process', async () => {
      const cache = newCache();
      const values = new Map([
        ['empty', Buffer.alloc(0)],
        ['https://example.com/é ☃\r\n*?[a]{b}', randomBytes(100)],
        [`long${'x'.repeat(5000)}1`, randomBytes(300_000)],
        [`long${'x'.repeat(5000)}2`, randomBytes(5000)],
      ]);
      const writer = await cache.open();
      for (const [key, value] of values) await writer.set(key, value, HOUR);
      await writer.close();
      const reader = await cache.open();
      for (const [key, value] of values) expect((await reader.get(key)).value.equals(value)).toBe(true);
      expect(await reader.get('absent')).toBeUndefined();
      expect(reader).toMatchObject({ kind, canList: lists, isShared: kind === 'redis' });
      expect([reader.faults, cache.warnings]).toEqual([{ corrupt: 0, errors: 0 }, []]);
    });

    it('copies a hit to memory with the lifetime it has left', async () => {
      const cache = newCache();
      await put(await cache.open(), 'k', 'v');
      cache.clock.advance(HOUR - 1);
      const reader = await cache.open();
      expect([await found(reader, 'k'), await found(reader, 'k')]).toEqual(['store:v', 'memory:v']);
      expect(await found(reader, 'k', { skipMemory: true })).toBe('store:v');
      cache.clock.advance(1);
      expect(await reader.get('k')).toBeUndefined();
    });

    it.each([HOUR + 0.5, 90 * 24 * HOUR, Infinity])('takes a lifetime of %d ms', async (lifetime) => {
      const tiers = await newCache().open({ memoryBytes: 0 });
      await put(tiers, 'k', 'v', lifetime);
      expect(await found(tiers, 'k')).toBe('store:v');
    });

    it('applies the writes of a key in order, and shows them at once', async () => {
      const tiers = await newCache().open({ memoryBytes: 0 });
      for (const text of ['1', '2']) for (const key of ['kept', 'dropped']) tiers.set(key, Buffer.from(text), HOUR);
      tiers.drop('dropped');
      expect([await found(tiers, 'kept'), await found(tiers, 'dropped')]).toEqual(['memory:2', undefined]);
      await tiers.flush();
      expect([await found(tiers, 'kept'), await found(tiers, 'dropped')]).toEqual(['store:2', undefined]);
    });

    it('purges the named keys from both tiers, pending writes included', async () => {
      const tiers = await newCache().open();
      for (const key of ['a', 'b', 'c']) await tiers.set(key, Buffer.from(key), HOUR);
      await tiers.purge(['a', 'b', 'absent']);
      expect([await tiers.get('a'), await tiers.read('b')]).toEqual([undefined, undefined]);
      expect(await found(tiers, 'c')).toBe('memory:c');
      expect(await tiers.read('c')).toMatchObject({ tier: 'store', value: Buffer.from('c') });
    });

    it('clears its own namespace and no other', async () => {
      const cache = newCache();
      const names = ['a', 'a*', '[a]', '?', 'a:b', 'ab', 'A', 'a:', 'a:cache#', 'a:cache%23'];
      const all = await Promise.all(names.map((namespace) => cache.open({ namespace, memoryBytes: 0 })));
      for (const [at, tiers] of all.entries()) await put(tiers, 'k', names[at]);
      for (const [cleared, tiers] of all.slice(0, 4).entries()) {
        await tiers.clear();
        const expected = names.map((namespace, at) => (at > cleared ? `store:${namespace}` : undefined));
        expect(await Promise.all(all.map((other) => found(other, 'k')))).toEqual(expected);
      }
      await put(all[0], 'k', 'again');
      expect(await found(all[0], 'k')).toBe('store:again');
    });

    it(lists ? 'lists each live key of a prefix once' : 'says that it cannot list', async () => {
      const cache = newCache();
      const tiers = await cache.open();
      if (!lists) return expect(keysOf(tiers)).rejects.toThrow(/Cannot list the cache/);
      const keys = Array.from({ length: 600 }, (_, at) => `p*:${at}`).sort();
      for (const key of [...keys, 'page']) await tiers.set(key, Buffer.from(key), 2 * HOUR);
      await tiers.set('p*:old', Buffer.from('old'), HOUR);
      cache.clock.advance(HOUR);
      expect(await keysOf(tiers, 'p*')).toEqual(keys);
      for await (const { key, value } of tiers.entries('p*')) {
        expect(String(value)).toBe(key);
        if (key.endsWith('00')) await tiers.purge([key]);
      }
      expect(await keysOf(tiers)).toHaveLength(596);
      await tiers.clear();
      expect(await keysOf(tiers)).toEqual([]);
    });

    if (announces) {
      it.each(['purge', 'clear'])("reaches another process's memory with %s", async (method) => {
        const cache = newCache();
        const [holder, purger] = [await cache.open(), await cache.open()];
        await put(holder, 'k', 'v');
        expect(await found(holder, 'k')).toBe('memory:v');
        await purger[method](['k']);
        await until(async () => !(await holder.get('k')));
      });
    }

    // TLS and a password change nothing about this, and a process takes a while to start.
    if (kind !== 'custom' && !/TLS|password/.test(name)) {
      it('lets a process that never closes it end, once its writes are done', async () => {
        const cache = newCache();
        const { exited } = cache.startProcess(`await tiers.get('k'); tiers.set('k', Buffer.from('v'), ${HOUR});`);
        expect(await exited).toEqual({ status: 0, stdout: '', stderr: '' });
        expect(await found(await cache.open(), 'k')).toBe('store:v');
      });
    }
  });
}
