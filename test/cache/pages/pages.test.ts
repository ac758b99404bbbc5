import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Body } from '../../../src/cache/pages/body.js';
import { decodePage, encodePage } from '../../../src/cache/pages/entry.js';
import { redirect, startOrigin } from '../../support/origin.js';
import { crawlAll, testScraper } from '../../support/scraper.js';
import { BARE, HOUR, MINUTE, startSite, tagged } from '../site.js';

async function reopen(scraper, config) {
  await scraper.close();
  return testScraper({ http: BARE, ...config, state: scraper.state }, { clock: scraper.clock });
}

it('gives each page its source, the reason and the time of its download', async () => {
  const origin = await startOrigin({ '/': tagged('page') });
  let scraper = await testScraper({ http: BARE });
  const start = scraper.clock.now();
  const storyAfter = async (ms, options) => {
    scraper.clock.advance(ms);
    const { source, reason, fetchedAt } = await scraper.fetch(origin.url, options);
    return [source, reason, fetchedAt - start, origin.hits()];
  };
  expect(await storyAfter(0)).toEqual(['network', 'not in the cache', 0, 1]);
  expect(await storyAfter(MINUTE)).toEqual(['memory', 'still fresh', 0, 1]);
  scraper = await reopen(scraper);
  expect(await storyAfter(MINUTE)).toEqual(['store', 'still fresh', 0, 1]);
  expect(await storyAfter(58 * MINUTE)).toEqual(['revalidated', 'expired, and the site confirmed it', 0, 2]);
  origin.routes['/'] = 'changed';
  const refreshed = await storyAfter(0, { refresh: true });
  expect(refreshed).toEqual(['network', 'a refresh was asked for, and the site sent it again', HOUR, 3]);
});

describe('what is stored', () => {
  const cutOff = (_request, response) => {
    response.writeHead(200, { 'content-length': 100 }).write('half', () => response.destroy());
  };
  const refusals = [202, 206, 400, 401, 403, 408, 429, 500, 502, 503].map((status) => [
    status,
    { status, headers: { 'cache-control': 'public, max-age=9999' }, body: 'banned' },
  ]);

  describe.each(['ttl', 'http'])('under policy: %s', (policy) => {
    it.each([...refusals, ['a cut-off body', cutOff]])('%s is not, and replaces nothing', async (_name, route) => {
      const origin = await startOrigin({ '/good': 'good', '/new': route });
      const scraper = await testScraper({ cache: { policy, store: 'none' }, http: BARE });
      await scraper.fetch(`${origin.url}/good`);
      origin.routes['/good'] = route;
      scraper.clock.advance(HOUR);
      for (const path of ['/new', '/new', '/good', '/good']) await scraper.fetch(origin.url + path).catch(() => {});
      expect([origin.hits('/new'), origin.hits('/good')]).toEqual([2, 3]);
      expect((await scraper.cache.stats()).entries).toBe(1);
      expect((await scraper.cache.show(`${origin.url}/good`)).body.toString()).toBe('good');
    });
  });

  it('lets the next run ask for just the 2 of 10 pages that were refused', async () => {
    const origin = await startSite(10);
    const good = { ...origin.routes };
    Object.assign(origin.routes, { '/3': { status: 403 }, '/7': { status: 429 } });
    const first = await testScraper();
    expect((await crawlAll(first, { start: origin.url })).summary).toMatchObject({ pages: 8, failed: 2 });
    Object.assign(origin.routes, good);
    origin.takePaths();
    const { summary } = await crawlAll(await reopen(first), { start: origin.url });
    expect([summary.pages, summary.parsed, origin.takePaths().sort()]).toEqual([10, 2, ['/3', '/7']]);
  });

  it.each([
    [301, []],
    [308, []],
    [302, ['/from']],
    [303, ['/from']],
    [307, ['/from']],
  ])('after a %i the next run asks for %j, and it works offline', async (status, asked) => {
    const origin = await startOrigin({ '/from': redirect('/to', status), '/to': 'here' });
    let scraper = await testScraper({ http: BARE });
    await scraper.fetch(`${origin.url}/from`);
    origin.takePaths();
    for (const offline of [false, true]) {
      scraper = await reopen(scraper, { cache: { offline } });
      expect(await scraper.fetch(`${origin.url}/from`)).toMatchObject({ text: 'here', source: 'store' });
    }
    expect(origin.takePaths()).toEqual(asked);
  });

  it('is never a credential or a cookie', async () => {
    const origin = await startOrigin({ '/': { headers: { 'set-cookie': 'id=hunter2' }, body: 'page' } });
    const store = new Map();
    const scraper = await testScraper({ cache: { store }, http: { ...BARE, headers: { 'x-key': 'hunter2' } } });
    await scraper.fetch(origin.url.replace('//', '//ann:hunter2@'));
    await scraper.close();
    const stored = [...store].map(([key, json]) => key + Buffer.from(JSON.parse(json).value, 'base64')).join();
    expect([stored.includes(origin.url), /hunter2|Basic/.test(stored), origin.hits()]).toEqual([true, false, 1]);
  });

  it('comes back as it was written', async () => {
    const facts = fc.record({ url: fc.webUrl(), headers: fc.dictionary(fc.string(), fc.string({ unit: 'binary' })) });
    const property = fc.property(facts, fc.uint8Array(), (written, bytes) => {
      const { body, ...read } = decodePage(encodePage({ ...written, body: Body.of(Buffer.from(bytes)) }));
      expect([read, body.bytes, body.size]).toEqual([written, Buffer.from(bytes), bytes.length]);
    });
    await fc.assert(property, { seed: 1 });
  });
});

describe('keys', () => {
  it.each([
    ['/?in=a&in=z', '/?in=b&in=z', 2],
    ['/?in=a&in=z', '/?in=z&in=a', 2],
    ['/A', '/a', 2],
    ['/a', '/a/', 2],
    ['/a%2Fb', '/a/b', 2],
    ['/a', '/a#part', 1],
    ['/a', '/b/../a', 1],
    ['/~a%c3%a9', '/%7Eaé', 1],
  ])('%s and %s cost %i request(s)', async (first, second, requests) => {
    const origin = await startOrigin({ '*': 'page' });
    const scraper = await testScraper({ cache: { store: 'none' }, http: BARE });
    for (const path of [first, second, first, second]) await scraper.fetch(origin.url + path);
    expect(origin.hits()).toBe(requests);
  });

  it('are the same with a default port', async () => {
    // No test can own port 80, so the site is reached as a proxy.
    const proxy = await startOrigin({ '*': 'page' });
    const scraper = await testScraper({ http: { ...BARE, proxy: proxy.url } }, { resolver: async () => ['127.0.0.1'] });
    for (const url of ['http://shop.test/a', 'http://SHOP.test:80/a']) await scraper.fetch(url);
    expect(proxy.takePaths()).toEqual(['http://shop.test/a']);
  });

  it.each(['Authorization', 'Cookie', 'Accept-Language'])('keep jobs with another %s apart', async (name) => {
    const origin = await startOrigin({ '/': ({ headers }) => `<title>${headers[name.toLowerCase()]}</title>` });
    const scraper = await testScraper({ http: BARE });
    const titleFor = async (value) =>
      (await crawlAll(scraper, { start: origin.url, http: { headers: value && { [name]: value } } })).records[0].title;
    for (const _round of ['cold', 'warm']) {
      expect(await Promise.all(['a=1', 'a=2', undefined].map(titleFor))).toEqual(['a=1', 'a=2', 'undefined']);
    }
    expect(origin.hits()).toBe(3);
  });
});
