import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { memoize } from '../../src/index.js';
import { crawlAll } from '../support/scraper.js';
import { describeWithMemcached, describeWithRedis, startMemcached, startRedis } from '../support/servers.js';
import { loadMemcached, loadRedis } from './dumps.js';
import { copySample, readSample, sampleClock, sampleScraper, startShop } from './support.js';
import { CALLS, NOW, RECORDS, routes, SITE, shop, typed, visitors } from './v1/inputs.js';

// Raising EXTRACTOR_VERSION rightly sets old extractions aside. Their layout stays under test all the same.
vi.mock('../../src/extract/extraction.js', async (original) => ({ ...(await original()), EXTRACTOR_VERSION: 1 }));
// No key may depend on the release's number.
vi.mock('../../src/version.js', () => ({ VERSION: '99.0.0' }));

const HOUR = 3_600_000;

async function inRedis() {
  const redis = await startRedis();
  await loadRedis(redis, readSample('redis-cache.json'));
  return { store: redis.url };
}

async function inMemcached() {
  const memcached = await startMemcached();
  await loadMemcached(memcached, readSample('memcached.json'));
  return { store: memcached.url };
}

const STORES = [
  ['on disk', describe, () => ({ store: 'disk', state: copySample('state') })],
  ['in Redis', describeWithRedis, inRedis],
  ['in memcached', describeWithMemcached, inMemcached],
  ['in a Keyv adapter', describe, () => ({ store: new Map(Object.entries(readSample('keyv.json'))) })],
];

for (const [where, describeStore, load] of STORES) {
  describeStore(`a version 1 cache ${where}`, () => {
    async function open(site, clock) {
      const { store, state } = await load();
      return sampleScraper({ state, cache: { store } }, site, clock);
    }

    it('serves every page and extraction, under each identity, with no site', async () => {
      const scraper = await open();
      async function recordsOf(job) {
        const { records, summary } = await crawlAll(scraper, job);
        expect(summary).toMatchObject({
          status: 'done',
          hitRate: 1,
          parsed: 0,
          cacheFaults: { corrupt: 0, errors: 0 },
        });
        return records;
      }
      expect(await recordsOf(shop)).toEqual(RECORDS);
      for (const [role, job] of Object.entries(visitors)) expect(await recordsOf(job)).toMatchObject([{ role }]);
      expect(await recordsOf(typed)).toEqual([
        { url: `${SITE}/item/1`, seen: new Date(0), names: new Set(['Crème jug']), stock: 5n },
      ]);
      expect(scraper.warnings).toEqual([]);
    });

    it('keeps all that is known of a page', async () => {
      const { body, headers } = routes()['/item/2'];
      expect(await (await open()).cache.show(`${SITE}/item/2`)).toMatchObject({
        status: 200,
        headers,
        body: Buffer.from(body),
        bytes: Buffer.byteLength(body),
        tags: ['items'],
        fetchedAt: new Date(NOW),
        checkedAt: new Date(NOW),
        keptUntil: new Date(NOW + HOUR + 7 * 24 * HOUR),
      });
    });

    it('revalidates an expired page', async () => {
      const site = await startShop();
      site.routes['/item/1'] = ({ headers }) => ({ status: headers['if-none-match'] === '"1-12.50"' ? 304 : 400 });
      const page = await (await open(site, sampleClock(2 * HOUR))).fetch(`${SITE}/item/1`);
      expect([page.source, page.$('h1').text()]).toEqual(['revalidated', 'Crème jug']);
    });

    it('gives memoized results back with their types', async () => {
      const remembered = memoize(() => 'computed again', { ...(await load()), name: 'sample', clock: sampleClock() });
      onTestFinished(() => remembered.close());
      for (const [args, result] of CALLS) expect(await remembered(...args)).toStrictEqual(result);
    });

    if (load === inMemcached) return;
    it('counts its entries and their use', async () => {
      const stats = await (await open()).cache.stats();
      expect(stats).toMatchObject({ entries: 12, extractions: { entries: 8 }, hits: 10, misses: 12 });
    });
  });
}
