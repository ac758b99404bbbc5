import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { RevisitQueue } from '../../src/revisit/queue.js';
import { tempFolder } from '../support/folder.js';
import { DAY, nightly, startStall, valuesOf } from '../support/nightly.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { describeWithRedis } from '../support/servers.js';
import { projectFor, startFleet } from '../workers/support.js';

const LAZY = { revisit: { within: '1000d', current: 0 } };

async function afterFirstRun(count = 40, more = {}) {
  const stall = await startStall(count);
  const runs = nightly({ ...stall.job, ...LAZY, ...more });
  await runs.run();
  stall.takePaths();
  return { stall, memory: join(runs.state, 'jobs/shop/revisit.jsonl'), ...runs };
}

it.each([[{ ttl: 0 }], [{ enabled: false }]])('asks for everything with the cache settings %j', async (cache) => {
  const { stall, night } = await afterFirstRun();
  expect((await night({ cache })).summary.sources.spared).toBe(0);
  expect(stall.takePaths()).toHaveLength(41);
});

it('does not undo what a run without the cache has found, and asks again only for that', async () => {
  const { stall, night } = await afterFirstRun();
  stall.items.get('i1').stock = 2;
  expect((await night({ cache: { enabled: false } })).changes).toHaveLength(1);
  const { changes, summary } = await night();
  expect(changes).toEqual([]);
  expect(summary.sources.spared).toBeGreaterThan(25);
});

it('takes a new download for a change of its page', async () => {
  const stall = await startStall(40);
  const records = { item: { each: 'article', key: 'id', fields: { id: 'h1', sheet: { css: 'a', as: 'file' } } } };
  let edition = 1;
  for (const [id, item] of stall.items) {
    item.page = `<article><h1>${id}</h1><a href="/${id}.pdf">Sheet</a></article>`;
    stall.routes[`/${id}.pdf`] = () => ({ headers: { 'content-type': 'application/pdf' }, body: `%PDF-${edition}` });
  }
  const { run, night } = nightly({ ...stall.job, follow: ['.tile a'], records, files: tempFolder(), revisit: '14d' });
  await run();
  for (let nights = 0; nights < 4; nights++) await night();
  edition++;
  expect((await night()).changes).toHaveLength(40);
});

it('names the fields that change with no signal', async () => {
  const { stall, night } = await afterFirstRun(40, { revisit: { current: 1 } });
  for (const id of ['i1', 'i2', 'i3']) stall.items.get(id).price++;
  expect((await night()).summary.revisit.unannounced).toEqual([]);
  for (const id of ['i4', 'i5', 'i6']) stall.items.get(id).stock++;
  expect((await night()).summary.revisit).toMatchObject({ current: 1, atLeast: 1, unannounced: ['stock'] });
  expect((await night()).summary.revisit.unannounced).toEqual(['stock']);
});

it('hints at a field that an alert watches and no signal shows', async () => {
  const watching = (field) => ({
    notify: { via: 'webhook', to: new URL('/hook', stall.job.start).href, when: { field } },
  });
  const { stall, night } = await afterFirstRun(40, { revisit: { current: 1 } });
  stall.routes['/hook'] = () => ({ body: '' });
  for (const id of ['i4', 'i5', 'i6']) stall.items.get(id).stock++;
  const hintsOf = async (job) => (await night(job)).summary.hints;
  expect(await hintsOf(watching('stock'))).toEqual([]);
  const sparing = { revisit: { current: 0.8 } };
  expect(await hintsOf({ ...sparing, ...watching('price') })).toEqual([]);
  expect(await hintsOf({ ...sparing, ...watching('stock') })).toEqual([
    expect.stringMatching(/^notify watches stock,/),
  ]);
});

it('says so when the cache has kept nothing to spare', async () => {
  const { night } = await afterFirstRun();
  expect((await night()).summary).toMatchObject({ hints: [], revisit: { notCached: 0 } });
  const { summary } = await night({ cache: { store: 'none' } });
  expect(summary.hints).toEqual([expect.stringMatching(/^40 pages could not be spared.*set a cache.store/)]);
});

it('asks for nothing within the TTL, or offline', async () => {
  const { stall, run, night } = await afterFirstRun();
  expect((await run()).records).toHaveLength(40);
  expect((await night({ cache: { offline: true } })).records).toHaveLength(40);
  expect(stall.hits()).toBe(0);
});

it('reads spared pages again from the cache when the rules have changed', async () => {
  const { stall, night } = await afterFirstRun();
  const { records } = await night({ records: { item: { each: 'article', fields: { name: 'h1' } } } });
  expect(records.filter(({ name }) => name)).toHaveLength(40);
  expect(stall.takePaths().length).toBeLessThan(12);
});

it.each([
  ['lost', (file) => rmSync(file)],
  ['damaged', (file) => writeFileSync(file, readFileSync(file).subarray(5))],
  ['from a newer release', (file) => writeFileSync(file, '{"version":99}\n')],
])('pays in requests, and not in records, for a history that is %s', async (how, harm) => {
  const { stall, night, memory } = await afterFirstRun();
  harm(memory);
  stall.items.get('i1').stock = 2;
  expect((await night()).changes).toMatchObject([{ change: 'changed', key: 'i1' }]);
  expect(stall.takePaths()).toHaveLength(41);
  expect(readFileSync(memory, 'utf8')).toMatch(how.includes('newer') ? /^\{"version":99\}\n$/ : /^\{"version":1,/);
});

it('asks for a page that was evicted, and keeps the others for longer than keep says', async () => {
  const { stall, run, state, clock } = await afterFirstRun(40, { cache: { keep: '1d' } });
  const scraper = await testScraper({ state }, { clock });
  await scraper.cache.purge({ url: `${stall.url}/item/i2` });
  await scraper.close();
  clock.advance(10 * DAY);
  const { records, summary } = await run();
  expect(records).toHaveLength(40);
  expect(stall.takePaths()).toContain('/item/i2');
  expect(summary.sources.spared).toBeGreaterThan(25);
});

it('gives a spared page the fields that its listing carries tonight', async () => {
  const follow = { each: '.tile', css: 'a', carry: { listed: 'b' } };
  const { stall, night } = await afterFirstRun(40, { follow });
  stall.items.get('i1').price = 3;
  expect(valuesOf((await night()).records, 'listed')).toMatchObject({ i0: '10', i1: '3' });
});

it('follows a link that a page has gained, within the limits', async () => {
  const { stall, night } = await afterFirstRun(40, { maxDepth: 2 });
  Object.assign(stall.items.get('i1'), { price: 3, linksTo: 'near' });
  stall.items.set('near', { price: 1, stock: 1, linksTo: 'far' }).set('far', { price: 1, stock: 1 });
  const { changes, summary } = await night();
  expect(changes.map(({ key }) => key).sort()).toEqual(['i1', 'near']);
  expect(summary.limits).toEqual(['maxDepth']);
});

it('resumes in the middle of a later round without asking twice', async () => {
  const { stall, night, run, clock, state } = await afterFirstRun(40, { http: { concurrency: 1 } });
  for (const item of stall.items.values()) item.price = 20;
  const stopper = new AbortController();
  const onVisit = (_visit, { pages }) => pages === 10 && stopper.abort();
  expect((await night({}, { signal: stopper.signal, onVisit })).summary.interrupted).toBe(true);
  clock.advance(DAY / 12);
  const { records } = await run();
  expect(records.map(({ price }) => price)).toEqual(Array(40).fill(20));
  expect(stall.takePaths()).toHaveLength(41);
  expect(existsSync(join(state, 'jobs/shop/checkpoint-rounds.jsonl'))).toBe(false);
});

it('records a run that spared pages, so that its replay gives the same records', async () => {
  const { stall, night, state } = await afterFirstRun();
  stall.items.get('i1').price = 3;
  const record = join(state, 'night.warc');
  const { records } = await night({}, { record });
  const replayed = await crawlAll(await testScraper({ replay: record }), { ...stall.job, ...LAZY });
  expect(valuesOf(replayed.records, 'price')).toEqual(valuesOf(records, 'price'));
  expect(valuesOf(records, 'price').i1).toBe(3);
});

it('works for scraper.crawl too', async () => {
  const stall = await startStall(40);
  const scraper = await testScraper();
  await crawlAll(scraper, { ...stall.job, ...LAZY });
  scraper.clock.advance(DAY);
  stall.items.get('i1').price = 3;
  const { records, summary } = await crawlAll(scraper, { ...stall.job, ...LAZY });
  expect(valuesOf(records, 'price').i1).toBe(3);
  expect(summary.sources.spared).toBeGreaterThan(25);
});

it('has scraper.crawl write the history before it closes the files that a large one is read from', async () => {
  const [remember, close] = ['remember', 'close'].map((method) => vi.spyOn(RevisitQueue.prototype, method));
  onTestFinished(() => vi.restoreAllMocks());
  const stall = await startStall(3);
  await crawlAll(await testScraper(), { ...stall.job, ...LAZY });
  expect(remember).toHaveBeenCalledBefore(close);
});

describeWithRedis('on workers', () => {
  it('spares pages, and asks for the one whose card changed', async () => {
    const [stall, fleet] = await Promise.all([startStall(40), startFleet()]);
    const project = projectFor({ ...stall.job, ...LAZY }, { cache: { ttl: '1ms' } });
    expect((await fleet.submit(project).exited).status).toBe(0);
    stall.takePaths();
    stall.items.get('i1').price = 3;
    expect((await fleet.submit(project).exited).status).toBe(0);
    expect(project.changes()).toMatchObject([{ key: 'i1', record: { price: 3 } }]);
    expect(project.summary().sources.spared).toBe(41 - stall.takePaths().length);
    expect(project.summary().sources.spared).toBeGreaterThan(25);
    expect(await fleet.crawlKeys()).toEqual([]);
  });
});
