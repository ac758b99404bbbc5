// Made the samples beside it, once. See README.md.
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it, vi } from 'vitest';
import { memoize } from '../../../src/index.js';
import { lockJob } from '../../../src/run/lock.js';
import { testClock } from '../../support/clock.js';
import { readJson, tempFolder } from '../../support/folder.js';
import { crawlAll } from '../../support/scraper.js';
import { startMemcached, startRedis } from '../../support/servers.js';
import { dumpMemcached, dumpRedis } from '../dumps.js';
import { run, sampleScraper, startShop, startShopWorker } from '../support.js';
import { CALLS, fleet, local, NOW, shop, typed, visitors } from './inputs.js';

const here = (...path) => join(import.meta.dirname, ...path);
if (existsSync(here('state'))) throw new Error('These samples exist, and must never be made again. See README.md.');

const save = (name, value) => writeFileSync(here(name), `${JSON.stringify(value, null, 1)}\n`);
const keep = (state) => cpSync(state, here('state'), { recursive: true, filter: (path) => !/\.mdb-/.test(path) });

async function fill(store) {
  const scraper = await sampleScraper({ cache: { store } }, await startShop());
  await run(scraper, shop);
  scraper.clock.advance(60_000);
  await run(scraper, shop);
  for (const job of [...Object.values(visitors), typed]) await crawlAll(scraper, job);
  await scraper.close();
  for (const [args, result] of CALLS) {
    const remembered = memoize(() => result, { store, name: 'sample', state: scraper.state, clock: scraper.clock });
    await remembered(...args);
    await remembered.close();
  }
  return scraper.state;
}

it('disk cache, history and snapshot', async () => keep(await fill('disk')));

it('Redis', async () => {
  const redis = await startRedis();
  await fill(redis.url);
  save('redis-cache.json', await dumpRedis(redis));
});

it('memcached', async () => {
  const memcached = await startMemcached();
  await fill(memcached.url);
  save('memcached.json', await dumpMemcached(memcached));
});

it('Keyv adapter', async () => {
  const store = new Map();
  await fill(store);
  save('keyv.json', Object.fromEntries(store));
});

it('recordings', async () => {
  for (const name of ['shop.warc', 'shop.warc.gz']) {
    await run(await sampleScraper({}, await startShop()), shop, { record: here(name) });
  }
});

it('local checkpoint', async () => {
  const site = await startShop();
  const scraper = await sampleScraper({}, site);
  const stopper = new AbortController();
  const answer = site.routes['/item/1'];
  site.routes['/item/1'] = () => (stopper.abort(), answer);
  await run(scraper, local, { signal: stopper.signal });
  keep(scraper.state);
});

it('distributed crawl', async () => {
  const [redis, site] = [await startRedis(), await startShop()];
  const scraper = await sampleScraper({ cache: { store: redis.url } });
  const stopper = new AbortController();
  const submitted = run(scraper, fleet, { signal: stopper.signal, onVisit: () => stopper.abort() });
  // The submitter leaves with the front page. Item 1 is never collected, item 2 waits for a retry that never comes,
  // and the two after it are held back.
  const answer = site.routes['/item/1'];
  site.routes['/item/1'] = () => submitted.then(() => answer);
  site.routes['/item/2'] = { status: 500 };
  const worker = await startShopWorker(redis, site, testClock({ start: NOW, skipSleeps: false }));
  await submitted;
  const [out] = await redis.command('KEYS', '*:out');
  await vi.waitUntil(async () => (await redis.command('HLEN', out)) === 2, 30_000);
  await worker.drain();
  save('redis-crawl.json', (await dumpRedis(redis)).filter(([, key]) => !/stalled-check|#(slots|running):/.test(key)));
  keep(scraper.state);
});

it('lock', async () => {
  const folder = tempFolder();
  const unlock = await lockJob(folder, 'shop');
  const [name] = readdirSync(folder);
  const invented = { pid: 4242, place: 'crawler.example pid:[1]', birth: '00000000-0000-4000-8000-000000000000 100' };
  mkdirSync(here('locked/jobs/shop'), { recursive: true });
  writeFileSync(here('locked/jobs/shop', name), JSON.stringify({ ...readJson(folder, name), ...invented }));
  unlock();
});
