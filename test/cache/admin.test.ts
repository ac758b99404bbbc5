import { describe, expect, it } from 'vitest';
import { runCommand, until } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { describeWithMemcached, describeWithRedis, startMemcached, startRedis } from '../support/servers.js';
import { BARE, MINUTE, startSite } from './site.js';

const rules = [{ match: '/1*', tags: ['ones'] }];

async function warm(store, more = {}) {
  const origin = await startSite(12);
  const scraper = await testScraper({ cache: { store, rules }, http: BARE, ...more });
  /** The paths that a run has to ask for. */
  const asked = (job = {}) => crawlAll(scraper, { start: origin.url, ...job }).then(() => origin.takePaths().sort());
  await asked();
  return { origin, scraper, cache: scraper.cache, asked };
}

function exactUrls(startStore) {
  it('shows and purges one URL, and clears', async () => {
    const { origin, cache, asked } = await warm(await startStore());
    const shown = await cache.show(`${origin.url}/1#part`);
    expect(shown).toMatchObject({ status: 200, tags: ['ones'], body: Buffer.from('<title>/1</title>') });
    expect(await cache.purge(new URL('/1', origin.url))).toBe(1);
    expect([await cache.show(`${origin.url}/1`), await asked()]).toEqual([undefined, ['/1']]);
    await cache.clear();
    expect(await asked()).toHaveLength(12);
  });

  it("purges a URL for every job, whatever the job's account and memory", async () => {
    const origin = await startOrigin({ '/': 'page' });
    const start = origin.url.replace('//', '//ann:secret@');
    const jobs = {
      ann: { start },
      french: { start: origin.url, cache: { memory: '1MB' }, http: { headers: { from: 'fr' } } },
    };
    const scraper = await testScraper({ cache: { store: await startStore() }, http: BARE, jobs });
    const crawlBoth = () => crawlAll(scraper, 'ann').then(() => crawlAll(scraper, 'french'));
    await crawlBoth();
    expect(await scraper.cache.purge(start)).toBe(2);
    await crawlBoth();
    await scraper.cache.clear();
    await crawlBoth();
    expect(origin.hits()).toBe(6);
  });
}

function listing(startStore) {
  it('purges by glob, tag and age, and by all that is given', async () => {
    const { origin, scraper, cache, asked } = await warm(await startStore());
    expect([await cache.purge('*1'), await asked()]).toEqual([2, ['/1', '/11']]);
    expect([await cache.purge({ tag: 'ones' }), await asked()]).toEqual([3, ['/1', '/10', '/11']]);
    scraper.clock.advance(10 * MINUTE);
    await scraper.fetch(`${origin.url}/10`, { refresh: true });
    origin.takePaths();
    expect([await cache.purge({ tag: 'ones', olderThan: '5m' }), await asked()]).toEqual([2, ['/1', '/11']]);
    expect([await cache.purge({ olderThan: '11m' }), await asked()]).toEqual([0, []]);
  });

  it('lists and counts', async () => {
    const { origin, cache, asked } = await warm(await startStore());
    expect(await asked()).toEqual([]);
    const urls = [];
    for await (const { url } of cache.list('/1*')) urls.push(url.replace(origin.url, ''));
    expect(urls.sort()).toEqual(['/1', '/10', '/11']);
    const figures = { entries: 12, bytes: 422, extractions: { entries: 12 }, hits: 12, misses: 12, hitRate: 0.5 };
    expect(await cache.stats()).toMatchObject(figures);
  });
}

function purgesFromElsewhere(startStore) {
  it('hears of a purge by the command while it runs', async () => {
    const store = await startStore();
    const { origin, scraper, asked } = await warm(store);
    const args = ['cache', 'purge', '--tag', 'ones', '--store', store, '--state', scraper.state];
    expect((await runCommand(args, { cwd: tempFolder() })).stdout).toBe('Purged 3 pages.\n');
    await until(async () => (await scraper.fetch(`${origin.url}/1`)).source !== 'memory');
    expect(await asked()).toEqual(['/1', '/10', '/11']);
  });

  it('says why a new tag purges nothing', async () => {
    const store = await startStore();
    const { scraper } = await warm(store);
    const args = ['cache', 'purge', '--tag', 'new', '--store', store, '--state', scraper.state];
    const told = { status: 0, stdout: 'Purged 0 pages.\n', stderr: expect.stringContaining('crawl with --ttl 0') };
    expect(await runCommand(args, { cwd: tempFolder() })).toMatchObject(told);
  });
}

describe('in memory alone', () => {
  for (const suite of [exactUrls, listing]) suite(() => 'none');

  it.each([
    [undefined, /Say what to purge/],
    [{ tag: undefined }, /Say what to purge/],
    [{ tags: 'ones', olderThan: 0 }, /tags: unknown key. Did you mean "tag"/],
    [{ olderThan: 'soon' }, /olderThan: expected a duration/],
  ])('refuses to purge %j', async (filter, message) => {
    const { cache, asked } = await warm('none');
    await expect(cache.purge(filter)).rejects.toMatchObject({
      name: 'ConfigError',
      message: expect.stringMatching(message),
    });
    expect(await asked()).toEqual([]);
  });
});

describe('on disk', () => {
  for (const suite of [exactUrls, listing, purgesFromElsewhere]) suite(() => 'disk');
});

describe("in a store of the user's", () => exactUrls(() => new Map()));

describeWithRedis('in Redis', () => {
  for (const suite of [exactUrls, listing, purgesFromElsewhere]) suite(async () => (await startRedis()).url);

  it('does not serve what was purged while its subscription was cut', async () => {
    const redis = await startRedis();
    const { origin, scraper, asked } = await warm(redis.url);
    await redis.command('FLUSHALL');
    expect((await scraper.fetch(`${origin.url}/1`)).source).toBe('memory');
    await redis.command('CLIENT', 'KILL', 'TYPE', 'pubsub');
    await until(async () => (await scraper.fetch(`${origin.url}/1`)).source === 'network');
    expect(new Set(await asked()).size).toBe(12);
  });

  it('clears nothing outside its namespace', async () => {
    const redis = await startRedis();
    const { cache, asked } = await warm(redis.url);
    const neighbour = { cache: { namespace: 'warmcrawl-2' } };
    await asked(neighbour);
    await redis.command('SET', 'theirs', 'kept');
    await cache.clear();
    expect([await redis.command('KEYS', 'warmcrawl:*'), await redis.command('GET', 'theirs')]).toEqual([[], 'kept']);
    expect(await asked({ cache: { ...neighbour.cache, memory: 0 } })).toEqual([]);
  });
});

describeWithMemcached('in memcached', () => {
  exactUrls(async () => (await startMemcached()).url);

  it('says that it cannot list, and purges nothing then', async () => {
    const { cache, asked } = await warm((await startMemcached()).url);
    await expect(cache.purge({ tag: 'ones' })).rejects.toThrow(/cannot list its entries. Name one exact URL/);
    await expect(cache.stats()).rejects.toThrow(/Cannot list the cache/);
    expect(await asked({ cache: { memory: 0 } })).toEqual([]);
  });
});
