import * as fc from 'fast-check';
import CachePolicy from 'http-cache-semantics';
import { describe, expect, it } from 'vitest';
import { cacheControlOf } from '../../../src/cache/pages/cache-control.js';
import { testClock } from '../../support/clock.js';
import { startOrigin } from '../../support/origin.js';
import { testScraper } from '../../support/scraper.js';
import { BARE, DAY, HOUR, MINUTE, SECOND, tagged } from '../site.js';

const NOW = testClock().now();
const date = (offset) => new Date(NOW + offset).toUTCString();

async function cached(headers, cache) {
  const origin = await startOrigin({ '*': tagged('page', headers) });
  const scraper = await testScraper({ cache: { store: 'none', ...cache }, http: BARE });
  const sourceAfter = async (ms, path = '/') => {
    scraper.clock.advance(ms);
    return (await scraper.fetch(origin.url + path)).source;
  };
  await sourceAfter(0);
  return { origin, scraper, sourceAfter };
}

async function expectFreshFor(ms, { origin, sourceAfter }) {
  if (ms > 0) expect([await sourceAfter(ms - 1), origin.hits()]).toEqual(['memory', 1]);
  expect([await sourceAfter(ms > 0 ? 1 : 0), origin.hits()]).toEqual(['revalidated', 2]);
}

describe('policy: ttl', () => {
  it('is fresh for an hour, whatever the site says', async () => {
    await expectFreshFor(HOUR, await cached({ 'cache-control': 'no-store', vary: '*' }));
  });

  it('starts the TTL again when the site confirms, and downloads again after keep', async () => {
    const { origin, sourceAfter } = await cached({}, { ttl: '1m', keep: '1h' });
    const sources = [await sourceAfter(MINUTE), await sourceAfter(59 * SECOND), await sourceAfter(HOUR + SECOND)];
    expect([sources, origin.hits()]).toEqual([['revalidated', 'memory', 'network'], 3]);
  });

  it('takes the first rule that matches', async () => {
    const rules = [
      { match: '/other', ttl: 0 },
      { match: '/', ttl: '5m' },
      { match: '*', ttl: '9d' },
    ];
    await expectFreshFor(5 * MINUTE, await cached({}, { rules }));
  });

  it('trusts robots.txt for a day at most', async () => {
    const { origin, sourceAfter } = await cached({}, { ttl: '30d' });
    await sourceAfter(0, '/robots.txt');
    expect([await sourceAfter(DAY), await sourceAfter(0, '/robots.txt')]).toEqual(['memory', 'revalidated']);
    expect(origin.hits()).toBe(3);
  });

  it('does not trust an entry from a clock that was far ahead', async () => {
    const { origin, sourceAfter } = await cached({});
    expect([await sourceAfter(-SECOND), await sourceAfter(-DAY), origin.hits()]).toEqual(['memory', 'revalidated', 2]);
  });
});

describe('policy: http', () => {
  it.each([
    [{}, 0],
    [{ 'cache-control': 'max-age=60' }, MINUTE],
    [{ 'cache-control': 'Private, MAX-AGE="60", s-maxage=5' }, MINUTE],
    [{ 'cache-control': ['max-age=60', 'max-age=900'] }, MINUTE],
    [{ 'cache-control': 'note="a, max-age=900, no-store", max-age=60' }, MINUTE],
    [{ 'cache-control': 'max-age=60, x-no-store' }, MINUTE],
    [{ 'cache-control': 'max-age=60, must-revalidate' }, MINUTE],
    [{ 'cache-control': 'max-age=60', expires: date(HOUR), pragma: 'no-cache' }, MINUTE],
    [{ 'cache-control': 'max-age=60', age: '45, 5' }, 15 * SECOND],
    [{ 'cache-control': 'max-age=60', age: '-45' }, MINUTE],
    [{ 'cache-control': 'max-age=60', age: '90' }, 0],
    [{ 'cache-control': 'max-age=60', date: date(-31 * SECOND) }, 30 * SECOND],
    [{ 'cache-control': 'max-age=60days', expires: date(HOUR) }, 0],
    [{ 'cache-control': 'max-age=60, No-Cache' }, 0],
    [{ 'cache-control': 'max-age=60', vary: 'Accept, *' }, 0],
    [{ 'cache-control': 'max-age=60', vary: 'Accept-Encoding' }, MINUTE],
    [{ expires: date(HOUR) }, HOUR],
    [{ expires: date(DAY + HOUR), date: date(DAY) }, HOUR],
    [{ expires: 'Tuesday, 01-Jan-30 01:00:00 GMT' }, HOUR],
    [{ expires: 'Tue Jan  1 01:00:00 2030' }, HOUR],
    [{ expires: '0', 'last-modified': date(-DAY) }, 0],
    [{ expires: '2099' }, 0],
    [{ expires: date(HOUR), pragma: 'No-Cache' }, 0],
    [{ 'last-modified': date(-10 * HOUR) }, HOUR],
    [{ 'last-modified': date(-3000 * DAY) }, DAY],
    [{ 'last-modified': '1' }, 0],
  ])('%j is fresh for %i ms', async (headers, ms) => {
    await expectFreshFor(ms, await cached(headers, { policy: 'http' }));
  });

  it('forgets a page once it says no-store, even under a rule', async () => {
    const { origin, scraper, sourceAfter } = await cached({}, { policy: 'http', rules: [{ match: '*', ttl: '1m' }] });
    origin.routes['*'] = tagged('secret', { 'cache-control': 'No-Store' });
    expect([await sourceAfter(MINUTE), await sourceAfter(0), origin.hits()]).toEqual(['network', 'network', 3]);
    expect((await scraper.cache.stats()).entries).toBe(0);
  });

  it("lets a rule's TTL go over the site's lifetime and its stale-while-revalidate", async () => {
    const headers = { 'cache-control': 'max-age=60, stale-while-revalidate=600' };
    await expectFreshFor(0, await cached(headers, { policy: 'http', rules: [{ match: '*', ttl: 0 }] }));
  });

  it('takes a new lifetime from a 304, and drops the old age', async () => {
    const { origin, sourceAfter } = await cached({ 'cache-control': 'max-age=60', age: '60' }, { policy: 'http' });
    origin.routes['*'] = tagged('page', { 'cache-control': 'max-age=600' });
    const sources = [await sourceAfter(0), await sourceAfter(599 * SECOND)];
    expect([sources, origin.hits()]).toEqual([['revalidated', 'memory'], 2]);
  });

  it('never gives a page that varies by Cookie to other cookies, by its date or as a stand-in', async () => {
    const headers = { vary: 'Cookie', 'cache-control': 'max-age=60', 'last-modified': date(-DAY), date: date(0) };
    const origin = await startOrigin({
      '/': ({ headers: sent }) => ({ status: sent['if-modified-since'] ? 304 : 200, headers, body: sent.cookie }),
      '/set': ({ url }) => ({ headers: { 'set-cookie': url.split('?')[1] } }),
    });
    const scraper = await testScraper({ cache: { policy: 'http', staleIfError: '1d' }, http: BARE });
    const fetchWith = (cookie) => scraper.fetch(`${origin.url}/set?${cookie}`).then(() => scraper.fetch(origin.url));
    for (const cookie of ['money=eur', 'money=eur', 'money=usd']) expect((await fetchWith(cookie)).text).toBe(cookie);
    expect(origin.hits('/')).toBe(2);
    origin.routes['/'] = { status: 500 };
    expect((await fetchWith('money=yen')).status).toBe(500);
  });

  it('agrees with another implementation on well-formed headers', async () => {
    const seconds = fc.nat(86_400);
    const directives = fc.subarray(['public', 'private', 'no-cache', 'no-store', 'must-revalidate', 's-maxage=7']);
    const property = fc.property(
      directives,
      fc.option(seconds),
      fc.option(seconds),
      seconds,
      (words, maxAge, left, old) => {
        const headers = {
          date: date(0),
          'last-modified': date(-old * SECOND),
          'cache-control': [...words, ...(maxAge === null ? [] : [`max-age=${maxAge}`])].join(', '),
          ...(left !== null && { expires: date(left * SECOND) }),
        };
        const other = new CachePolicy({ headers: {} }, { status: 200, headers }, { shared: false });
        const { fresh, storable } = cacheControlOf({ headers, checkedAt: NOW });
        expect(fresh).toBeCloseTo(other.maxAge() * SECOND);
        expect(storable).toBe(other.storable());
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('makes finite terms of any text', async () => {
    const text = fc.oneof(fc.string(), fc.stringMatching(/^(max-age=)?"?\d{1,400}$/));
    const names = ['cache-control', 'age', 'date', 'expires', 'last-modified', 'vary'];
    const property = fc.property(fc.dictionary(fc.constantFrom(...names), text), (headers) =>
      Number.isFinite(cacheControlOf({ headers, checkedAt: NOW }).fresh),
    );
    await fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
