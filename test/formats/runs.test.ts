import { readdirSync, readFileSync, renameSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { describeWithRedis, startRedis } from '../support/servers.js';
import { loadRedis } from './dumps.js';
import { copySample, readSample, run, samplePath, sampleScraper, startShop, startShopWorker } from './support.js';
import { fleet, item, local, RECORDS, SITE, shop } from './v1/inputs.js';

const NO_CHANGES = { added: 0, changed: 0, removed: 0, unchecked: 0 };
const openState = (site, config = {}) => sampleScraper({ state: copySample('state'), ...config }, site);

describe('a version 1 history', () => {
  const figures = { status: 'done', durationMs: expect.any(Number), pages: 4, records: 3, failed: 0 };
  const runs = [
    { ...figures, startedAt: '2030-01-01T00:00:00.000Z', hitRate: 0, changes: { ...NO_CHANGES, added: 3 } },
    { ...figures, startedAt: '2030-01-01T00:01:00.000Z', hitRate: 1, changes: NO_CHANGES },
  ];

  it('lists its runs, knows the uncached one, and takes another', async () => {
    const scraper = await openState();
    expect(await scraper.runs('shop')).toEqual(runs);
    expect((await run(scraper, shop)).summary.uncached).toMatchObject({ startedAt: runs[0].startedAt, pages: 4 });
    expect(await scraper.runs('shop')).toEqual([...runs, expect.objectContaining(figures)]);
  });

  it.each([
    ['shop.example', 'shop.example'],
    ['shop.example:8080', 'shop.example-8080'],
    ['shop / sale', 'shop_sale-zGw4K8'],
  ])('of the job %s is found in the folder %s', async (job, folder) => {
    const scraper = await openState();
    renameSync(join(scraper.state, 'jobs/shop'), join(scraper.state, 'jobs', folder));
    expect(await scraper.runs(job)).toEqual(runs);
  });
});

describe('a version 1 snapshot', () => {
  it('reports no change for the same records, and is kept under another name', async () => {
    const scraper = await openState();
    const { summary, changes } = await run(scraper, shop);
    expect([summary.changes, changes]).toEqual([NO_CHANGES, []]);
    const [now, before] = [scraper.state, samplePath('state')].map((state) => join(state, 'jobs/shop/snapshot.jsonl'));
    expect(readFileSync(`${now}.migrated`, 'utf8')).toBe(readFileSync(before, 'utf8'));
    expect(readdirSync(join(scraper.state, 'jobs/shop')).sort()).toEqual([
      'history.json.migrated',
      'job.sqlite',
      'snapshot.jsonl.migrated',
    ]);
  });

  it('begins the history, which can be read before any run has migrated it', async () => {
    const scraper = await openState();
    const added = RECORDS.map((record) => ({ change: 'added', record, at: '2030-01-01T00:01:00.000Z' }));
    expect(await scraper.history('shop')).toMatchObject(added);
    expect(readdirSync(join(scraper.state, 'jobs/shop')).sort()).toEqual(['history.json', 'snapshot.jsonl']);
    await run(scraper, shop);
    expect(await scraper.history('shop', { key: '2' })).toMatchObject([added[1]]);
  });

  it('gives the earlier records of what changed or went, and spares one whose page failed', async () => {
    const site = await startShop();
    Object.assign(site.routes, {
      '/item/1': item(1, 'Crème jug', '14'),
      '/item/2': { status: 500 },
      '/old': { status: 404 },
    });
    const { summary, changes } = await run(await openState(site), { ...shop, cache: { enabled: false } });
    expect(changes).toMatchObject([
      { change: 'changed', key: '1', record: { ...RECORDS[0], price: 14 }, before: RECORDS[0] },
      { change: 'removed', key: '3', record: null, before: RECORDS[2] },
    ]);
    expect(summary.changes.unchecked).toBe(1);
  });
});

describe('a version 1 checkpoint', () => {
  it('resumes, and asks only for the pages that were left', async () => {
    const site = await startShop();
    const { summary, records, notices } = await run(await openState(site), local);
    expect(notices).toEqual([expect.stringContaining('Resuming')]);
    expect(site.takePaths().sort()).toEqual(['/gone', '/item/2', '/item/3', '/old']);
    expect(records).toEqual(RECORDS);
    expect(summary).toMatchObject({ complete: true, pages: 4, resumed: 2, parsed: 4, sources: { network: 4 } });
    expect(summary.warnings).toEqual([]);
  });
});

describeWithRedis('a version 1 distributed run', () => {
  it('is finished by a worker and collected by its submitter, with one request', async () => {
    const [redis, site] = [await startRedis(), await startShop()];
    await loadRedis(redis, readSample('redis-crawl.json'));
    // Before any submitter, which would send the waiting page again.
    await startShopWorker(redis, site);
    await vi.waitUntil(() => site.hits('/item/2'), 30_000);
    expect(site.requests.at(-1).headers['x-token']).toBe('invented-token');

    const { summary, records, notices } = await run(await openState(site, { cache: { store: redis.url } }), fleet);
    expect(notices).toEqual([expect.stringContaining('Attaching')]);
    expect(site.takePaths()).toEqual(['/item/2']);
    expect(records).toEqual(RECORDS);
    expect(summary).toMatchObject({ complete: true, pages: 4, resumed: 1, brokenLinks: [{ url: `${SITE}/gone` }] });
    expect(await redis.command('KEYS', '*queue#crawl*')).toEqual([]);
  });
});

describe('a version 1 lock', () => {
  it('keeps a second run out while it beats, and not after', async () => {
    const scraper = await sampleScraper({ state: copySample('locked') }, await startShop());
    const folder = join(scraper.state, 'jobs/shop');
    const lock = join(folder, readdirSync(folder)[0]);
    const heartbeat = setInterval(() => utimesSync(lock, new Date(), new Date()), 20);
    onTestFinished(() => clearInterval(heartbeat));
    await expect(run(scraper, shop)).rejects.toThrow('already running (process 4242 on crawler.example)');
    clearInterval(heartbeat);
    utimesSync(lock, 1, 1);
    expect((await run(scraper, shop)).records).toEqual(RECORDS);
  });
});

describe('a version 1 recording', () => {
  it.each(['shop.warc', 'shop.warc.gz'])('replays from %s', async (name) => {
    const { summary, records } = await run(await sampleScraper({ replay: samplePath(name) }), shop);
    expect(records).toEqual(RECORDS);
    expect(summary).toMatchObject({ complete: true, pages: 4, broken: 1, warnings: [] });
  });
});
