import { join } from 'node:path';
import { expect, it } from 'vitest';
import { testClock } from '../support/clock.js';
import { tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { cacheOn, found, put } from './open-tiers.js';

it('takes what another process has changed or dropped, and keeps the rest in memory', async () => {
  const cache = cacheOn(new Map());
  const [ours, theirs] = [await cache.open(), await cache.open()];
  const keys = ['same', 'changed', 'dropped'];
  for (const key of keys) await put(ours, key, 'old');
  await put(theirs, 'changed', 'new');
  await theirs.drop('dropped');
  ours.recheckMemory();
  const look = () => Promise.all(keys.map((key) => found(ours, key)));
  expect(await look()).toEqual(['memory:old', 'store:new', undefined]);
  expect(await look()).toEqual(['memory:old', 'memory:new', undefined]);
});

it('keeps in memory what the store refused, and all while the store is down', async () => {
  const store = new Map();
  const tiers = await cacheOn(store).open();
  const fail = () => Promise.reject(new Error('down'));
  for (const key of ['stored', 'refused']) await put(tiers, key, 'old');
  store.set = fail;
  await put(tiers, 'refused', 'new', 7_200_000);
  tiers.recheckMemory();
  expect(await found(tiers, 'refused')).toBe('memory:new');
  store.get = fail;
  expect(await found(tiers, 'stored')).toBe('memory:old');
});

it("gives a long-lived scraper's next run the page that a crawl by hand has refreshed", async () => {
  const site = await startOrigin({ '/': '<h1>old</h1>' });
  const config = { state: tempFolder(), cache: { store: new Map() } };
  const clock = testClock();
  const [service, byHand] = [await testScraper(config, { clock }), await testScraper(config, { clock })];
  const job = { start: site.url, records: { page: { fields: { name: 'h1' } } } };
  await crawlAll(service, job);
  site.routes['/'] = '<h1>new</h1>';
  await byHand.run({ ...job, cache: { ttl: 0 }, output: join(config.state, 'out.jsonl') });
  expect((await crawlAll(service, job)).records).toMatchObject([{ name: 'new' }]);
});
