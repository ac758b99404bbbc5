import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runCommand } from '../support/command.js';
import { readLines, tempFolder } from '../support/folder.js';
import { nightly, startStall } from '../support/nightly.js';
import { links, redirect, startOrigin } from '../support/origin.js';

const MAINTENANCE = '<h1>Back soon</h1>';
const some = (stall, count) => [...stall.items.values()].slice(0, count);
const setPages = (items, page) => {
  for (const item of items) item.page = page;
};

async function afterGoodRun(more = {}, count = 20) {
  const stall = await startStall(count);
  const runs = nightly({ ...stall.job, http: { retries: 0 }, ...more });
  const good = await runs.run();
  return { stall, good, ...runs };
}

const BAD_NIGHTS = {
  'a maintenance page': [(stall) => Object.assign(stall.routes, { '/': MAINTENANCE }), /none of the last run's 20/],
  'pages without their record': [(stall) => setPages(some(stall, 10), MAINTENANCE), /10 of .* answer without their/],
  'redirects to one error page': [(stall) => setPages(some(stall, 12), redirect('/')), /12 of .* answer without/],
  'failing pages': [(stall) => setPages(some(stall, 11), { status: 503 }), /11 of .* pages that failed/],
  'pages that are all missing': [(stall) => setPages(some(stall, 20), { status: 404 }), /none of/],
  'a field that is gone': [
    (stall) => {
      for (const [id, item] of stall.items) item.page = `<article><h1>${id}</h1><i>1</i></article>`;
    },
    /item.price is empty in every record/,
  ],
};

it.each(Object.keys(BAD_NIGHTS))('holds back a run that met %s, and loses nothing', async (name) => {
  const [spoil, reason] = BAD_NIGHTS[name];
  const { stall, good, run, night } = await afterGoodRun();
  const listing = stall.routes['/'];
  spoil(stall);
  for (let nights = 0; nights < 2; nights++) {
    const bad = await night();
    expect(bad.summary).toMatchObject({ status: 'partial', heldBack: { reason: expect.stringMatching(reason) } });
    expect([bad.records, bad.changes]).toEqual([good.records, good.changes]);
  }

  const offline = await run({ cache: { offline: true } });
  expect([offline.summary.status, offline.records.length, offline.changes]).toEqual(['done', 20, []]);

  stall.routes['/'] = listing;
  setPages(some(stall, 20), undefined);
  const mended = await run();
  expect([mended.summary.status, mended.records.length, mended.changes]).toEqual(['done', 20, []]);
});

it('asks again only for the suspect pages of a run that missed its expect', async () => {
  const { stall, run, night } = await afterGoodRun({ expect: { records: 19 } });
  setPages(some(stall, 2), MAINTENANCE);
  expect((await night()).summary.missedExpectations).toHaveLength(1);
  setPages(some(stall, 2), undefined);
  stall.takePaths();
  expect((await run()).summary.status).toBe('done');
  expect(stall.takePaths().sort()).toEqual(['/', '/item/i0', '/item/i1']);
});

it('names the pages that stopped giving their record, and removes those only when a later run agrees', async () => {
  const { stall, good, run, night } = await afterGoodRun();
  setPages(some(stall, 4), MAINTENANCE);
  const { summary, warnings, changes, records } = await night();
  expect([summary.status, summary.changes.unchecked, changes, records]).toEqual(['done', 4, [], good.records]);
  expect(warnings).toEqual([
    expect.stringMatching(/^4 pages stopped giving their records, such as http.*\/item\/i0, /),
  ]);

  stall.takePaths();
  expect((await run()).changes).toEqual([]);
  expect(stall.takePaths().sort()).toEqual(['/item/i0', '/item/i1', '/item/i2', '/item/i3']);
  stall.items.get('i0').page = undefined;
  expect((await night()).changes.map(({ change, key }) => `${change} ${key}`)).toEqual([
    'removed i1',
    'removed i2',
    'removed i3',
  ]);
});

it('passes a listing that honestly shrinks, even beside a failed page', async () => {
  const { stall, night } = await afterGoodRun();
  for (const item of some(stall, 16)) item.isListed = false;
  stall.items.get('i19').page = { status: 500 };
  const { summary, records } = await night();
  expect([summary.heldBack, records.length]).toEqual([undefined, 4]);
});

it.each([
  ['rules that match nothing', { records: { item: { each: 'table', fields: { id: 'h1' } } } }],
  ['a limit', { maxPages: 1 }],
  ['links that lead nowhere', { follow: ['nav a'] }],
])('passes a run that the user has given %s', async (_what, more) => {
  const { night } = await afterGoodRun();
  const { summary, records } = await night(more);
  expect([summary.heldBack, records]).toEqual([undefined, []]);
});

it.each([
  ['a limit that it does not reach', { maxPages: 5 }],
  ['one more field', { records: { item: { each: 'article', key: 'id', fields: { id: 'h1', more: 'u' } } } }],
  ['other records', { records: { item: { each: 'article:has(b)', fields: { id: 'h1' } } } }],
])('still holds back a maintenance page in a run with %s', async (_what, more) => {
  const { stall, night } = await afterGoodRun();
  stall.routes['/'] = MAINTENANCE;
  expect((await night(more)).summary.heldBack.reason).toMatch(/^none of/);
});

it.each([
  ['expect: false', { expect: false }, 20],
  ['fewer than 10 records', {}, 9],
])('does not hold back a job with %s, but waits a run before it removes them all', async (_what, more, count) => {
  const { stall, good, night } = await afterGoodRun(more, count);
  stall.routes['/'] = MAINTENANCE;
  const first = await night();
  expect([first.summary.status, first.summary.heldBack, first.records]).toEqual(['partial', undefined, good.records]);
  const second = await night();
  expect([second.summary.status, second.records, second.changes.length]).toEqual(['done', [], count]);
  expect(second.warnings).toContainEqual(expect.stringContaining('(100%) are gone at once'));
});

it.each(['', ' \n'])('holds back a small job for as long as its answer is %j', async (body) => {
  const { stall, night } = await afterGoodRun({}, 3);
  stall.routes['/'] = { body };
  for (let nights = 0; nights < 3; nights++) expect((await night()).summary.heldBack.reason).toMatch(/was empty/);
  expect((await night({}, { accept: true })).changes).toHaveLength(3);
});

it('teaches revisit nothing on a bad night', async () => {
  const { stall, night, state } = await afterGoodRun({ revisit: '14d' });
  const memory = () => readFileSync(join(state, 'jobs/shop/revisit.jsonl'), 'utf8');
  const before = memory();
  stall.routes['/'] = MAINTENANCE;
  expect((await night()).summary.heldBack).toBeDefined();
  expect(memory()).toBe(before);
});

it('exits with 3 and the way out, takes the run with --accept, and repeats its warnings when warm', async () => {
  const stall = await startStall(12);
  const cwd = tempFolder({ 'config.yaml': JSON.stringify({ jobs: { shop: stall.job } }) });
  const crawl = (...flags) => runCommand(['crawl', ...flags], { cwd });
  expect((await crawl()).stderr).toMatch(/Filled +id 100%, price 100%, stock 100%/);
  setPages(some(stall, 12), MAINTENANCE);

  const held = await crawl('--ttl', '0', '--quiet');
  expect(held.status).toBe(3);
  expect(held.stderr).toMatch(/Held back: none of .*--accept.*warmcrawl repair --job shop.*last good output was kept/s);
  expect(readLines(cwd, 'output/shop.jsonl')).toHaveLength(12);
  expect((await runCommand(['runs'], { cwd })).stdout).toContain('held back');

  expect(await crawl('--accept')).toMatchObject({ status: 0, stderr: expect.stringContaining('Accepted as asked') });
  expect(readLines(cwd, 'output/shop.jsonl')).toEqual([]);
  stall.takePaths();
  expect(await crawl()).toMatchObject({ status: 0, stderr: expect.stringContaining('Nothing matched') });
  expect(stall.takePaths()).toEqual([]);
});

it.each([
  ['its headers', {}, { status: 202, headers: { 'x-amzn-waf-action': 'challenge' } }],
  ['reject', { reject: '#challenge' }, '<div id="challenge"></div>'],
])('retries a refusal that %s tell of, never caches it, and fails the page', async (_how, more, refusal) => {
  const { stall, run, night } = await afterGoodRun({ ...more, http: { retries: 2 } });
  stall.items.get('i0').page = refusal;
  stall.takePaths();
  const { summary, changes } = await night();
  expect(summary.failures).toEqual([{ url: `${stall.url}/item/i0`, reason: expect.stringContaining('refused it') }]);
  expect([stall.hits('/item/i0'), changes]).toEqual([3, []]);
  expect((await run({ cache: { offline: true } })).records).toHaveLength(20);
});

it('asks again for a refusal that was cached before reject was written', async () => {
  const stall = await startStall(3);
  stall.items.get('i0').page = '<div id="challenge"></div>';
  const { run } = nightly(stall.job);
  await run();
  stall.items.get('i0').page = undefined;
  stall.takePaths();
  expect((await run({ reject: '#challenge' })).records).toHaveLength(3);
  expect(stall.takePaths()).toEqual(['/item/i0']);
});

it('skips a large download that no rule reads, and still reports removals', async () => {
  const { stall, night } = await afterGoodRun({ http: { maxBody: '10kB' } });
  stall.items.set('zip', {
    isListed: true,
    page: { headers: { 'content-type': 'application/zip' }, body: Buffer.alloc(20_000) },
  });
  stall.items.delete('i3');
  const { summary, changes } = await night();
  expect(summary).toMatchObject({ status: 'done', skipped: 1 });
  expect(changes).toMatchObject([{ change: 'removed', key: 'i3' }]);
});

it('hints at revisit when it would have helped, and at a TTL as long as the period', async () => {
  const { night, run, clock } = await afterGoodRun({}, 30);
  expect((await night()).summary.hints).toEqual([expect.stringContaining('revisit: 14d')]);
  clock.advance(3_599_000);
  expect((await run()).summary.hints).toEqual([expect.stringContaining('the time between runs')]);
});

it('holds back a run of general records whose start page is a maintenance page', async () => {
  const { stall, night } = await afterGoodRun({ records: undefined });
  stall.routes['/'] = MAINTENANCE;
  expect((await night()).summary.heldBack.reason).toMatch(/^20 of .* or their links/);
});

it('holds back a run whose second listing has gone blank, and asks for that listing again', async () => {
  const stall = await startStall(20);
  const listing = stall.routes['/'];
  Object.assign(stall.routes, { '/': links('/item/i0', '/more', '/about'), '/more': listing, '/about': 'About us' });
  const { run, night } = nightly(stall.job);
  await run();
  stall.routes['/more'] = MAINTENANCE;
  for (let nights = 0; nights < 2; nights++) expect((await night()).summary.heldBack.reason).toMatch(/^19 of/);
  stall.routes['/more'] = listing;
  for (const item of some(stall, 15)) item.isListed = false;
  expect((await run()).summary).toMatchObject({ status: 'done', records: 6 });
});

it('passes an honest shrink beside a link that has always failed', async () => {
  const stall = await startStall(20);
  stall.items.get('i19').page = { status: 403 };
  const { run, night } = nightly(stall.job);
  await run();
  for (const item of some(stall, 15)) item.isListed = false;
  expect((await night()).records).toHaveLength(4);
});

it('passes a counted list that ends sooner', async () => {
  let rows = 30;
  const origin = await startOrigin({
    '/list': ({ url }) => {
      const from = (Number(url.split('=')[1]) - 1) * 10;
      return Array.from({ length: Math.min(10, rows - from) }, (_, at) => `<p>${from + at}</p>`).join('') || 'None';
    },
  });
  const start = { url: `${origin.url}/list?page={page}`, with: { page: { from: 1 } } };
  const { run, night } = nightly({ start, records: { row: { each: 'p', key: 'id', fields: { id: {} } } } });
  await run();
  rows = 9;
  expect(await night()).toMatchObject({
    summary: { status: 'done', records: 9 },
    warnings: [expect.stringMatching(/^21 of 30 records/)],
  });
});

it('sees a field go, though a spared page still has it', async () => {
  const { stall, night } = await afterGoodRun({ revisit: { within: '3d', current: 0 } }, 40);
  BAD_NIGHTS['a field that is gone'][0](stall);
  const { summary } = await night();
  expect(summary.sources.spared).toBeGreaterThan(0);
  expect(summary.heldBack.reason).toMatch(/item.price is empty/);
});
