import { describe, expect, it } from 'vitest';
import { VERSION } from '../../../../src/version.js';
import { links, redirect, startOrigin } from '../../../support/origin.js';
import { crawlAll, testScraper } from '../../../support/scraper.js';
import { crawlThreeWays, reasons } from '../../../support/three-ways.js';

const CLOSED = 'User-agent: *\nDisallow: /closed\nAllow: /closed/door';
const siteWith = (robots) =>
  startOrigin({
    '/robots.txt': robots,
    '/': links('/open', '/closed', '/closed/door', '/sneak'),
    '/sneak': redirect('/closed/room'),
    '*': 'page',
  });

describe('robots.txt', () => {
  it('is read once and obeyed on every hop, under an honest name', async () => {
    const site = await siteWith(CLOSED);
    const { paths, summary } = await crawlThreeWays({ start: site.url });
    expect([paths, summary.status]).toEqual([['/', '/closed/door', '/open'], 'done']);
    expect(reasons(summary.skips)).toEqual({
      '/closed': 'robots.txt disallows it',
      '/sneak': 'robots.txt disallows it',
    });
    expect(['/robots.txt', '/closed', '/closed/room'].map(site.hits)).toEqual([1, 0, 0]);
    expect(new Set(site.requests.map(({ headers }) => headers['user-agent']))).toEqual(
      new Set([`warmcrawl/${VERSION}`]),
    );
  });

  it('is not asked for with robots: false', async () => {
    const site = await siteWith(CLOSED);
    const { summary } = await crawlThreeWays({ start: site.url, http: { robots: false } });
    expect([summary.pages, site.hits('/robots.txt')]).toEqual([5, 0]);
  });

  it.each([{ status: 401 }, { status: 403 }, { status: 404 }, redirect('/robots.txt')])(
    'allows everything when it answers %j',
    async (answer) => {
      expect((await crawlThreeWays({ start: (await siteWith(answer)).url })).summary.pages).toBe(5);
    },
  );

  it.each([
    [{ status: 500 }, 'answered 500'],
    [(request) => void request.socket.destroy(), 'failed'],
  ])('forbids everything, and says so, until it can be read (%#)', async (answer, trouble) => {
    const site = await siteWith(answer);
    const scraper = await testScraper();
    const crawling = crawlAll(scraper, { start: site.url });
    await expect(crawling).rejects.toThrow(new RegExp(`robots.txt ${trouble}.*forbids the whole site`));
    await expect(scraper.fetch(site.url)).rejects.toMatchObject({ code: 'robots-unavailable' });
    expect(site.takePaths()).toEqual([]);

    site.routes['/robots.txt'] = CLOSED;
    scraper.clock.advance(30_000);
    expect((await scraper.fetch(site.url)).status).toBe(200);
  });

  it('is read again after an hour, and keeps its rules if that fails', async () => {
    const site = await siteWith('');
    const scraper = await testScraper();
    await scraper.fetch(`${site.url}/closed`);
    for (const answer of [CLOSED, { status: 500 }]) {
      site.routes['/robots.txt'] = answer;
      scraper.clock.advance(3_600_000);
      await expect(scraper.fetch(`${site.url}/closed`)).rejects.toMatchObject({ code: 'robots-disallowed' });
      expect((await scraper.fetch(`${site.url}/open`)).status).toBe(200);
    }
    expect(site.hits('/robots.txt')).toBe(6);
  });

  it('may be redirected to another host', async () => {
    const other = await startOrigin({ '/rules': CLOSED });
    const site = await siteWith(redirect(`${other.url}/rules`, 301));
    expect((await crawlThreeWays({ start: site.url })).summary.skipped).toBe(2);
  });

  it('holds when it is larger than maxBody', async () => {
    const site = await siteWith(`${'# filler\n'.repeat(500)}${CLOSED}`);
    const { summary } = await crawlAll(await testScraper({ http: { maxBody: '1KB' } }), { start: site.url });
    expect(summary.skipped).toBe(2);
  });

  it.each([
    [{}, '/closed'],
    [{ userAgent: 'Mozilla/5.0 (X11; Linux)' }, '/closed'],
    [{ userAgent: 'PriceBot/2 (+https://shop.test/bot)' }, '/open'],
    [{ headers: { 'User-Agent': `\${AGENT}` } }, '/open'],
  ])('has its group chosen by %j', async (http, disallowed) => {
    const site = await siteWith('User-agent: warmcrawl\nDisallow: /closed$\n\nUser-agent: pricebot\nDisallow: /open');
    const { summary } = await crawlThreeWays({ start: site.url, http }, {}, { env: { AGENT: 'PriceBot/2' } });
    expect(Object.keys(reasons(summary.skips))).toEqual([disallowed]);
  });
});
