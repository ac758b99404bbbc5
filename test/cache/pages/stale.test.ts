import { describe, expect, it } from 'vitest';
import { runCommand, until } from '../../support/command.js';
import { readJson, tempFolder } from '../../support/folder.js';
import { startOrigin } from '../../support/origin.js';
import { crawlAll, testScraper } from '../../support/scraper.js';
import { BARE, DAY, HOUR, hold, MINUTE, startSite, tagged } from '../site.js';

async function expired(cache, headers = {}) {
  const origin = await startOrigin({ '/': tagged('old', headers) });
  const scraper = await testScraper({ cache: { ttl: '1m', ...cache }, http: BARE });
  const { fetchedAt } = await scraper.fetch(origin.url);
  scraper.clock.advance(MINUTE);
  return { origin, scraper, fetchedAt, fetch: () => scraper.fetch(origin.url) };
}

describe('staleIfError', () => {
  it.each([
    ['a 503', { status: 503 }, /answered 503/],
    ['a ban', { status: 403 }, /answered 403/],
    ['a dropped connection', (request) => void request.socket.destroy(), /the site failed/],
  ])('stands in for %s, within its window only', async (_name, route, reason) => {
    const { origin, scraper, fetchedAt, fetch } = await expired({ staleIfError: '1h' });
    origin.routes['/'] = route;
    const page = await fetch();
    expect([page.source, page.text, page.fetchedAt, origin.hits()]).toEqual(['stale', 'old', fetchedAt, 2]);
    expect(page.reason).toMatch(reason);
    scraper.clock.advance(HOUR);
    expect(
      await fetch().then(
        ({ status }) => status,
        () => undefined,
      ),
    ).toBe(route.status);
  });

  it.each([
    ['is off by default', {}, {}, 500, 'network'],
    ['does not hide that a page is gone', { staleIfError: '1h' }, {}, 404, 'network'],
    ['may come from the site', { policy: 'http' }, { 'cache-control': 'max-age=9, stale-if-error=99' }, 500, 'stale'],
    [
      'yields to the site',
      { policy: 'http', staleIfError: '1h' },
      { 'cache-control': 'must-revalidate' },
      500,
      'network',
    ],
  ])('%s', async (_name, cache, headers, status, source) => {
    const { origin, fetch } = await expired(cache, headers);
    origin.routes['/'] = { status };
    expect([(await fetch()).source, origin.hits()]).toEqual([source, 2]);
  });
});

describe('staleWhileRevalidate', () => {
  it.each([
    [{ staleWhileRevalidate: '1h' }, {}],
    [{ policy: 'http' }, { 'cache-control': 'max-age=60, stale-while-revalidate=3600' }],
  ])('answers at once and refreshes once before closing, with %j %j', async (cache, headers) => {
    const { origin, scraper, fetch } = await expired(cache, headers);
    origin.routes['/'] = tagged('new');
    const release = hold(origin, '/');
    for (const page of await Promise.all([fetch(), fetch(), fetch()])) {
      expect([page.source, page.text]).toEqual(['stale', 'old']);
    }
    const closed = scraper.close();
    release();
    await closed;
    const next = await testScraper({ state: scraper.state, http: BARE }, { clock: scraper.clock });
    expect([(await next.fetch(origin.url)).text, origin.hits()]).toEqual(['new', 2]);
  });

  it('reports a failed refresh once, and keeps the page', async () => {
    const { origin, scraper, fetch } = await expired({ staleWhileRevalidate: '1h' });
    origin.routes['/'] = { status: 500 };
    await Promise.all([fetch(), fetch(), fetch()]);
    await until(() => scraper.warnings.length > 0);
    expect((await scraper.cache.show(origin.url)).body.toString()).toBe('old');
    expect(scraper.warnings).toEqual([`Refreshing ${origin.url}/ in the background failed: the site answered 500.`]);
    expect(origin.hits()).toBe(2);
  });

  it('waits for the site after its window', async () => {
    const { origin, scraper, fetch } = await expired({ staleWhileRevalidate: '1h' });
    scraper.clock.advance(HOUR);
    expect([(await fetch()).source, origin.hits()]).toEqual(['revalidated', 2]);
  });

  it('refreshes every page of a large run before that ends', async () => {
    const origin = await startSite(150);
    const scraper = await testScraper({ cache: { staleWhileRevalidate: '1d' }, http: BARE });
    await crawlAll(scraper, { start: origin.url });
    scraper.clock.advance(HOUR);
    const { summary } = await crawlAll(scraper, { start: origin.url });
    expect([summary.sources.stale, summary.parsed, origin.hits()]).toEqual([150, 0, 300]);
    expect((await crawlAll(scraper, { start: origin.url })).summary.sources.memory).toBe(150);
  });

  it('is shown by the command, which reports failed refreshes before it exits', async () => {
    const origin = await startSite(3);
    const cwd = tempFolder({ 'config.yaml': 'cache: { ttl: 0, staleWhileRevalidate: 1h }\nhttp: { retries: 0 }' });
    await runCommand(['crawl', origin.url], { cwd });
    origin.takePaths();
    origin.routes['/2'] = { status: 500 };
    const { status, stderr } = await runCommand(['crawl', origin.url, '--summary', 's.json'], { cwd });
    expect([status, origin.takePaths().sort()]).toEqual([0, ['/', '/1', '/2']]);
    expect(stderr).toMatch(/\/2 in the background failed.*stale\s+3/is);
    expect(readJson(cwd, 's.json')).toMatchObject({ sources: { stale: 3 }, warnings: [expect.any(String)] });
  });
});

it('serves any age offline, as stale, and asks for nothing', async () => {
  const { origin, scraper } = await expired();
  await scraper.close();
  scraper.clock.advance(6 * DAY);
  const offline = await testScraper({ state: scraper.state, cache: { offline: true } }, { clock: scraper.clock });
  expect(await offline.fetch(origin.url)).toMatchObject({ source: 'stale', reason: 'offline', text: 'old' });
  await expect(offline.fetch(`${origin.url}/other`)).rejects.toMatchObject({ code: 'not-cached' });
  expect(origin.hits()).toBe(1);
});
