import { inflateRawSync } from 'node:zlib';
import * as fc from 'fast-check';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { Body } from '../../../src/cache/pages/body.js';
import { encodePage, pageKey } from '../../../src/cache/pages/entry.js';
import { pagesIn } from '../../../src/cache/pages/store.js';
import { openTiers } from '../../../src/cache/tiers.js';
import { digest } from '../../../src/digest.js';
import { invalidatePage, keepGoodCopy } from '../../../src/guard/invalidate.js';
import { testClock } from '../../support/clock.js';
import { links, startOrigin } from '../../support/origin.js';
import { crawlAll, testScraper } from '../../support/scraper.js';
import { BARE, HOUR } from '../site.js';

vi.mock('node:zlib', async (original) => {
  const zlib = await original();
  return { ...zlib, inflateRawSync: vi.fn(zlib.inflateRawSync) };
});

const DAY = 24 * HOUR;
const PATHS = Array.from({ length: 20 }, (_, n) => `/item/${n}`);
/** Digests hardly compress, so only a dictionary makes these pages small. */
const TEMPLATE = Array.from({ length: 300 }, (_, n) => `<p>${digest(String(n))}</p>`).join('');
const html = (title) => `${TEMPLATE}<h1>${title}</h1>`;

describe('a site whose pages are alike', () => {
  let [store, origin, clock, job] = [];
  const open = (cache) => testScraper({ http: { ...BARE, concurrency: 1 }, cache: { store, ...cache } }, { clock });
  const dictionaryKeys = () => [...store.keys()].filter((key) => key.includes('#dictionary1:'));
  async function crawl(cache, scraper) {
    const { records, summary } = await crawlAll(scraper ?? (await open(cache)), job);
    expect(records.map(({ title }) => title)).toEqual(PATHS.toSorted());
    return { asked: origin.takePaths().length, summary };
  }

  beforeEach(async () => {
    const item = ({ url, headers }) =>
      headers['if-none-match'] ? { status: 304 } : { headers: { etag: '"1"' }, body: html(url) };
    origin = await startOrigin({ '/': links(...PATHS), '*': item });
    [store, clock] = [new Map(), testClock()];
    job = { start: origin.url, follow: 'a', records: { item: { each: 'h1', fields: { title: {} } } } };
    await crawl();
  });

  it('takes a fraction of the room, with its dictionary counted', async () => {
    const { entries, storedBytes } = await (await open()).cache.stats();
    const plain = Body.of(Buffer.from(html(''))).packed.length;
    expect([entries, dictionaryKeys().length]).toEqual([21, 1]);
    expect(storedBytes).toBeGreaterThan(4 * plain);
    expect(storedBytes).toBeLessThan(6 * plain);
  });

  it('inflates no body in a warm run, until the rules change', async () => {
    inflateRawSync.mockClear();
    expect((await crawl()).asked).toBe(0);
    expect(inflateRawSync.mock.results.filter(({ value }) => value.length >= TEMPLATE.length)).toEqual([]);
    job.records.item.fields.tag = 'b';
    await crawl();
    expect(inflateRawSync.mock.results.filter(({ value }) => value.length >= TEMPLATE.length)).not.toEqual([]);
  });

  it('gives every body back, offline and to `cache show`', async () => {
    const scraper = await open({ offline: true });
    for (const path of PATHS) {
      expect((await scraper.fetch(origin.url + path)).$('h1').text()).toBe(path);
      expect((await scraper.cache.show(origin.url + path)).body.toString()).toBe(html(path));
    }
  });

  it.each([
    ['lost', (key) => store.delete(key)],
    ['damaged', (key) => store.set(key, JSON.stringify({ value: 'AAAA' }))],
  ])('asks again, without validators, for the pages of a %s dictionary', async (_name, spoil) => {
    dictionaryKeys().forEach(spoil);
    const { cache } = await open();
    expect([(await cache.stats()).entries, await cache.show(`${origin.url}/item/9`)]).toEqual([4, undefined]);
    expect((await crawl()).summary).toMatchObject({ status: 'done', sources: { network: 17 } });
    expect((await crawl()).asked).toBe(0);
  });

  it('keeps the dictionary for as long as revalidation keeps its pages', async () => {
    for (let round = 0; round < 6; round++) {
      clock.advance(6 * DAY);
      expect((await crawl()).summary.sources.revalidated).toBe(20);
    }
    expect(dictionaryKeys()).toHaveLength(1);
  });

  it('does not let a job that keeps little shorten its life', async () => {
    job = { ...job, start: `${origin.url}/item/5` };
    await crawlAll(await open({ ttl: 0, keep: '1m' }), job);
    clock.advance(6 * DAY);
    expect(await (await open()).cache.show(`${origin.url}/item/9`)).toBeDefined();
  });

  it('stores the dictionary again after `cache clear`', async () => {
    const scraper = await open();
    for (let round = 0; round < 2; round++) {
      await scraper.cache.clear();
      await crawl({}, scraper);
    }
    expect((await crawl()).asked).toBe(0);
  });

  it('purges the page that the dictionary was taken from, and no other', async () => {
    expect(await (await open()).cache.purge(`${origin.url}/item/3`)).toBe(1);
    expect((await crawl()).asked).toBe(1);
  });
});

describe('the page store', () => {
  const clock = testClock();
  const tiersOn = (store) => openTiers({ store, namespace: 'n', memoryBytes: 2 ** 20, clock, warn() {} });
  const facts = { status: 200, headers: { 'content-type': 'text/html' }, fetchedAt: 0, checkedAt: 0, tags: [] };
  async function put(tiers, name, bytes) {
    const url = `http://shop.test/${name}`;
    const key = pageKey(url, '');
    await pagesIn(tiers).set(key, { ...facts, url, body: Body.of(Buffer.from(bytes)) }, clock.now(), HOUR);
    await tiers.flush();
    return key;
  }

  it('gives back any bodies of any size to another process', async () => {
    const body = fc.tuple(fc.nat(16), fc.uint8Array()).map(([times, tail]) => TEMPLATE.repeat(times) + tail);
    const property = fc.asyncProperty(fc.array(body, { minLength: 6, maxLength: 10 }), async (bodies) => {
      const store = new Map();
      const [writer, reader] = [await tiersOn(store), await tiersOn(store)];
      const keys = await Promise.all(bodies.map((text, n) => put(writer, n, text)));
      const read = await Promise.all(keys.map((key) => pagesIn(reader).get(key)));
      expect(read.map(({ entry }) => entry.body.bytes.toString())).toEqual(bodies);
    });
    await fc.assert(property, { seed: 15, numRuns: 25 });
  });

  it('restores a good copy whose dictionary has gone since', async () => {
    const store = new Map();
    const tiers = await tiersOn(store);
    for (let n = 0; n < 5; n++) await put(tiers, n, html(n));
    const key = await put(tiers, 5, html(5));
    await keepGoodCopy(tiers, key, encodePage((await pagesIn(tiers).get(key)).entry));
    await put(tiers, 5, 'Checking your browser');
    const dictionary = [...store.keys()].find((name) => name.includes('#dictionary1:'));
    expect(store.delete(dictionary)).toBe(true);

    const later = await tiersOn(store);
    await invalidatePage(later, key, clock, true);
    const { entry } = await pagesIn(later).get(key);
    expect([entry.invalidated, entry.body.bytes.toString()]).toEqual([true, html(5)]);
  });
});
