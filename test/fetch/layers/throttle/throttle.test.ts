import { describe, expect, it } from 'vitest';
import { testClock } from '../../../support/clock.js';
import { until } from '../../../support/command.js';
import { links, startOrigin } from '../../../support/origin.js';
import { crawlAll, testScraper } from '../../../support/scraper.js';

const pagesOf = (site, count) => Array.from({ length: count }, (_, number) => `${site.url}/${number}`);

/** A site that answers only when told. `held` has a function for each open request. */
async function startHoldingSite() {
  const held = [];
  const site = await startOrigin({
    '/robots.txt': { status: 404 },
    '*': () => new Promise((resolve) => held.push(resolve)),
  });
  const release = (answer = 'page') => {
    for (const resolve of held.splice(0)) resolve(answer);
  };
  return { ...site, held, release };
}

describe('the pace for a host', () => {
  it('allows `concurrency` requests at a time, over all the runs of a scraper', async () => {
    const site = await startHoldingSite();
    const scraper = await testScraper({ http: { concurrency: 3 } });
    const pages = pagesOf(site, 12);
    const crawls = [pages.slice(0, 6), pages.slice(6)].map((start) => crawlAll(scraper, { start }));
    const bystander = await startOrigin({ '*': 'page' });
    for (let round = 0; round < 4; round++) {
      await until(() => site.held.length >= 3);
      // A fourth request would have arrived by the time this one is answered.
      await scraper.fetch(`${bystander.url}/${round}`);
      expect(site.held).toHaveLength(3);
      site.release();
    }
    expect((await Promise.all(crawls)).map(({ paths }) => paths.length)).toEqual([6, 6]);
  });

  it.each([
    ['delay', '2s', '', 2000],
    ['Crawl-delay', '1s', 'User-agent: *\nCrawl-delay: 5', 5000],
    ['a delay above Crawl-delay', '7s', 'User-agent: *\nCrawl-delay: 5', 7000],
  ])('keeps %s between starts, but not between cache hits', async (_name, delay, robots, gap) => {
    const clock = testClock({ skipSleeps: false });
    const site = await startOrigin({ '/robots.txt': robots, '*': 'page' });
    const scraper = await testScraper({ http: { delay } }, { clock });
    const job = { start: pagesOf(site, 3) };
    const crawling = crawlAll(scraper, job);
    for (let left = 3; left > 0; left--) {
      await until(() => clock.waiting() === left && site.hits() === 4 - left);
      clock.advance(gap);
    }
    await crawling;
    expect((await crawlAll(scraper, job)).summary.sources.memory).toBe(3);
    expect(new Set(clock.sleeps)).toEqual(new Set([gap]));
  });

  it.each([429, 503])('slows down on %i and recovers', async (status) => {
    const site = await startOrigin({ '/busy': { status }, '*': 'page' });
    const scraper = await testScraper({ http: { retries: 0, robots: false } });
    for (const url of [`${site.url}/busy`, `${site.url}/busy`, ...pagesOf(site, 14)]) await scraper.fetch(url);
    expect(scraper.clock.sleeps).toEqual([100, ...Array(5).fill(200), ...Array(5).fill(100)]);
  });

  it('halves the concurrency once for one burst of refusals', async () => {
    const site = await startHoldingSite();
    const scraper = await testScraper({ http: { concurrency: 4, retries: 0 } });
    const burst = Promise.all(pagesOf(site, 4).map((url) => scraper.fetch(url)));
    await until(() => site.held.length === 4);
    site.release({ status: 429 });
    await burst;

    const rest = Promise.all(pagesOf(site, 4).map((url) => scraper.fetch(url)));
    for (const _round of [1, 2]) {
      await until(() => site.held.length >= 2);
      expect(site.held).toHaveLength(2);
      site.release();
    }
    await rest;
  });

  it.each([
    ['seconds', { 'retry-after': '120' }],
    [
      "a date on the site's clock",
      { 'retry-after': 'Mon, 01 Jan 2001 00:02:00 GMT', date: 'Mon, 01 Jan 2001 00:00:00 GMT' },
    ],
  ])('pauses that host only for a Retry-After in %s', async (_name, headers) => {
    const clock = testClock({ skipSleeps: false });
    const busy = await startOrigin({ '/busy': { status: 429, headers }, '*': 'page' });
    const calm = await startOrigin({ '*': 'page' });
    const scraper = await testScraper({ http: { retries: 0, robots: false } }, { clock });
    await scraper.fetch(`${busy.url}/busy`);
    const paused = scraper.fetch(`${busy.url}/other`);
    await until(() => clock.waiting() === 1);
    await scraper.fetch(calm.url);
    expect([clock.sleeps, busy.hits('/other')]).toEqual([[120_000], 0]);
    clock.advance(120_000);
    expect((await paused).status).toBe(200);
  });

  it.each([
    ['Retry-After', { '*': { status: 503, headers: { 'retry-after': '86400' } } }, 1],
    ['Crawl-delay', { '/robots.txt': 'User-agent: *\nCrawl-delay: 86400' }, 0],
  ])('gives up on a %s over maxWait', async (_name, routes, asked) => {
    const site = await startOrigin({ '/robots.txt': '', ...routes });
    const scraper = await testScraper();
    await expect(scraper.fetch(site.url)).rejects.toThrow('a wait of 86400 s; try again later, or raise http.maxWait');
    expect(site.takePaths()).toHaveLength(asked);
  });

  it('lets no slow host starve another', async () => {
    const slow = await startHoldingSite();
    const fast = await startOrigin({ '*': 'page' });
    fast.routes['/'] = links(...pagesOf(fast, 30));
    const crawling = crawlAll(await testScraper(), { start: [...pagesOf(slow, 300), fast.url] });
    await until(() => fast.hits() === 32 && slow.held.length === 8);
    slow.routes['*'] = 'page';
    slow.release();
    expect((await crawling).summary.pages).toBe(331);
  });
});
