import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { digest } from '../../src/digest.js';
import { app, json, renderAll, script, sharedScraper } from '../support/browser.js';
import { tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';
import { testScraper } from '../support/scraper.js';

const scraper = await sharedScraper();
const PAST_TTL = 2 * 3600_000;
const RULES = { follow: [], records: { line: { each: 'main', fields: { texts: { css: 'p', all: true } } } } };

const tagged = (answer) => (request) => {
  const { headers, body } = answer(request);
  const etag = `"${digest(body)}"`;
  return request.headers['if-none-match'] === etag ? { status: 304 } : { headers: { ...headers, etag }, body };
};

/** An invented shop of three pages, with a cache-buster, a tracker's POST and a poll whose answer always changes. */
async function startShop() {
  const prices = { 1: 'ten', 2: 'twenty', 3: 'thirty' };
  let beats = 1000;
  const shell = tagged(() => ({ body: app('', '<script defer src=/app.js></script>') }));
  const site = await startOrigin({
    '/1': shell,
    '/2': shell,
    '/3': shell,
    '/app.js': tagged(() =>
      script(`const beat = () => get('/beat');
        fetch('/track', { method: 'POST', body: String(Math.random()) });
        beat().then(() => sleep(200)).then(async () => {
          await get('/banner?_=' + Date.now());
          show(await get('/price' + location.pathname + '?nonce=' + Math.random().toString(36)));
        });
        setInterval(beat, 5000);`),
    ),
    '/track': json('thanks'),
    '/beat': () => json({ beats: beats++ }),
    '/banner': tagged(() => json('sale')),
    '*': tagged(({ url }) => json(prices[url.match(/\d/)?.[0]] ?? null)),
  });
  const paths = () =>
    site
      .takePaths()
      .map((path) => path.split('?')[0])
      .sort();
  return { ...site, prices, paths, starts: [1, 2, 3].map((n) => `${site.url}/${n}`) };
}

const PARTS = ['/1', '/2', '/3', '/app.js', '/banner', '/price/1', '/price/2', '/price/3'];

it('asks for nothing within the TTL, then for each part once, and renders only the page that changed', async () => {
  const shop = await startShop();
  const cold = await renderAll(scraper, shop.starts);
  expect(cold).toMatchObject({ texts: ['ten', 'twenty', 'thirty'], summary: { rendered: 3 } });
  expect(shop.requests.find(({ path }) => path.startsWith('/banner')).path).toMatch(/^\/banner\?_=\d{13}$/);
  shop.paths();

  expect((await renderAll(scraper, shop.starts)).summary).toMatchObject({ rendered: 0, parsed: 0, records: 3 });
  const records = { line: { fields: { price: 'main > p' } } };
  const reread = await renderAll(scraper, shop.starts, { records });
  expect(reread).toMatchObject({ records: [{ price: 'ten' }, {}, {}], summary: { rendered: 0, parsed: 3 } });
  expect(shop.paths()).toEqual([]);

  const checked = await renderAll(scraper, shop.starts, { cache: { ttl: 0 } });
  expect(checked.summary).toMatchObject({ rendered: 0, parsed: 0, sources: { revalidated: 3 } });
  expect(shop.paths()).toEqual(PARTS);

  shop.prices[2] = 'less';
  scraper.clock.advance(PAST_TTL);
  const changed = await renderAll(scraper, shop.starts);
  expect(changed).toMatchObject({
    texts: ['ten', 'less', 'thirty'],
    summary: { rendered: 1, sources: { network: 1 } },
  });
  expect(shop.paths()).toEqual([...PARTS, '/beat', '/track'].sort());
});

it('starts no browser for a warm or offline run, and replays its recording', async () => {
  const shop = await startShop();
  const [folder, before] = [tempFolder(), scraper.started().length];
  const [record, output] = [join(folder, 'run.warc'), join(folder, 'out.jsonl')];
  const cold = await testScraper({ browser: scraper.browser });
  await renderAll(cold, shop.starts);
  await cold.close();

  const warm = await testScraper({ browser: scraper.browser, state: cold.state });
  expect(await warm.run({ start: shop.starts, render: true, ...RULES, output }, { record })).toMatchObject({
    records: 3,
  });
  await shop.close();
  warm.clock.advance(PAST_TTL);
  expect((await renderAll(warm, shop.starts, { cache: { offline: true } })).texts).toEqual(['ten', 'twenty', 'thirty']);
  expect(scraper.started()).toHaveLength(before + 1);

  const replaying = await testScraper({ browser: scraper.browser, replay: record });
  expect((await renderAll(replaying, shop.starts)).texts).toEqual(['ten', 'twenty', 'thirty']);
});

it('asks for no part of a page that revisit spares', async () => {
  const shop = await startShop();
  const job = { start: shop.starts[0], render: true, revisit: { within: '30d', current: '1%' }, ...RULES };
  shop.routes['/1'] = '<a href=/2></a><a href=/3></a>';
  const run = () => scraper.run({ ...job, follow: ['a'], output: join(tempFolder(), 'out.jsonl') });
  let summary = await run();
  for (let night = 0; night < 5 && summary.sources.spared === 0; night++) {
    shop.paths();
    scraper.clock.advance(PAST_TTL);
    summary = await run();
  }
  expect(summary).toMatchObject({ rendered: 0, records: 2, sources: { spared: 1 } });
  const paths = shop.paths();
  const asked = paths.includes('/2') ? 2 : 3;
  expect(paths).toEqual(['/1', `/${asked}`, '/app.js', '/banner', `/price/${asked}`]);
});

it('repeats a POST whose answer was read, and tells calls apart by their bodies and headers', async () => {
  let word = 'old';
  const page = app(`const request = new XMLHttpRequest();
    request.open('POST', '/query');
    request.onload = () => show(request.responseText);
    request.send(location.pathname);
    await sleep(300);
    show(await get('/by-header', { headers: { 'x-page': location.pathname } }));`);
  const site = await startOrigin({
    '/a': page,
    '/b': page,
    '/query': async (request) => ({ body: `${await text(request)} ${word}` }),
    '/by-header': ({ headers }) => json(headers['x-page']),
  });
  const run = () => renderAll(scraper, [`${site.url}/a`, `${site.url}/b`], { cache: { ttl: 0 } });
  expect((await run()).texts.sort()).toEqual(['/a', '/a old', '/b', '/b old']);
  expect((await run()).summary.rendered).toBe(0);
  word = 'new';
  expect((await run()).texts.sort()).toEqual(['/a', '/a new', '/b', '/b new']);
  expect(site.hits('/query')).toBe(6);
});

it('keeps watching polled data that the page shows', async () => {
  const site = await startOrigin({
    '/': app(`let price; const load = async () => (price = await get('/price'));
      await load(); setInterval(load, 5000); await sleep(300); show((price.cents / 100).toFixed(2));`),
    '/price': json({ cents: 1299 }),
  });
  const run = () => renderAll(scraper, site.url, { cache: { ttl: 0 } });
  expect((await run()).texts).toEqual(['12.99']);
  site.routes['/price'] = json({ cents: 999 });
  expect((await run()).texts).toEqual(['9.99']);
});

it('asks for a cached document again when its calls need the cookie that it sets', async () => {
  const site = await startOrigin({
    '/': { headers: { 'set-cookie': 'session=1; HttpOnly' }, body: app(`show(await get('/api'))`) },
    '/api': ({ headers }) => (headers.cookie ? json('in') : { status: 401 }),
  });
  await renderAll(scraper, site.url, { render: false });
  expect((await renderAll(scraper, site.url)).texts).toEqual(['in']);
});
