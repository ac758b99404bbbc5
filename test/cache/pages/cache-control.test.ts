import { expect, it } from 'vitest';
import { cacheControlOf, withAge } from '../../../src/cache/pages/cache-control.js';
import { startOrigin } from '../../support/origin.js';
import { testScraper } from '../../support/scraper.js';

const checkedAt = Date.UTC(2030, 0, 1);

it.each([
  ['Wed, 02 Jan 2030 00:00:00 GMT', 24],
  ['WED, 02 JAN 2030 00:00:00 gmt', 24],
  ['Wednesday, 02-Jan-30 00:00:00 GMT', 24],
  ['Wed Jan  2 00:00:00 2030', 24],
  ['Saturday, 02-Jan-99 00:00:00 GMT', 0],
  ...[
    'Wed, 02 Jan 2030 00:00:00 UTC',
    'Wed, 02 Jan 30 00:00:00 GMT',
    'Wed 02 Jan 2030 00:00:00 GMT',
    'Wed,  02 Jan 2030 00:00:00 GMT',
    'Wed, 02-Jan-2030 00:00:00 GMT',
    'Wed, 02 Jan 2030 1:00:00 GMT',
    'Sat, 30 Feb 2030 00:00:00 GMT',
    '0',
  ].map((malformed) => [malformed, 0]),
])('Expires: %s is fresh for %i hours', (expires, hours) => {
  expect(cacheControlOf({ headers: { expires }, checkedAt }).fresh).toBe(hours * 3_600_000);
});

it('adds the time in the cache to the age that a page came with', () => {
  expect(withAge({ headers: { age: '30' }, checkedAt }, checkedAt + 5500)).toEqual({ age: '35' });
});

it('goes by the first of two ages, serves a page with its age, and keeps no field of the connection', async () => {
  const headers = {
    date: '',
    'cache-control': 'max-age=3600',
    connection: 'X-Hop',
    'x-hop': '1',
    'proxy-connection': 'close',
  };
  const { url } = await startOrigin({
    '/old': { headers: { ...headers, age: ['7200', '0'] } },
    '/new': { headers: { ...headers, age: ['0', '7200'] } },
  });
  const scraper = await testScraper({ cache: { policy: 'http' } });
  for (const path of ['/old', '/new']) await scraper.fetch(url + path);
  scraper.clock.advance(60_000);
  expect((await scraper.fetch(`${url}/old`)).source).toBe('network');
  const page = await scraper.fetch(`${url}/new`);
  expect(page.source).toBe('memory');
  expect(Number(page.headers.age)).toBeGreaterThanOrEqual(60);
  expect(Object.keys(page.headers).filter((name) => /hop|connection/.test(name))).toEqual([]);
});
