import { describe, expect, it } from 'vitest';
import { startOrigin } from '../../support/origin.js';
import { resolverOf } from '../../support/proxy.js';
import { testScraper } from '../../support/scraper.js';
import { crawlThreeWays } from '../../support/three-ways.js';

const http = { robots: false };

describe('retries', () => {
  it('get past server errors and dropped connections, and only the page is kept', async () => {
    const answers = [{ status: 502 }, undefined, { status: 408 }, '<title>At last</title>'];
    const site = await startOrigin({ '/': (request) => answers.shift() ?? void request.socket.destroy() });
    expect((await crawlThreeWays({ start: site.url })).records).toMatchObject([{ title: 'At last' }]);
    expect(site.hits('/')).toBe(4);
  });

  it('back off by doubling, with jitter, up to 30 s', async () => {
    const site = await startOrigin({ '/': { status: 500 } });
    const scraper = await testScraper({ http: { ...http, retries: 9 } });
    expect([(await scraper.fetch(site.url)).status, site.hits()]).toEqual([500, 10]);
    const shares = scraper.clock.sleeps.map((ms, attempt) => ms / Math.min(400 * 2 ** attempt, 30_000));
    expect(shares.filter((share) => share >= 0.5 && share <= 1)).toHaveLength(9);
    expect(new Set(shares).size).toBe(9);
  });

  it('wait for Retry-After', async () => {
    const times = [];
    const scraper = await testScraper({ http });
    const site = await startOrigin({
      '/': () => (times.push(scraper.clock.now()) > 1 ? 'page' : { status: 429, headers: { 'retry-after': '90' } }),
    });
    expect((await scraper.fetch(site.url)).status).toBe(200);
    expect(times[1] - times[0]).toBeCloseTo(90_000);
  });

  it.each([400, 403, 404, 501])('are not spent on a %i', async (status) => {
    const site = await startOrigin({ '/': { status } });
    expect([(await (await testScraper({ http })).fetch(site.url)).status, site.hits()]).toEqual([status, 1]);
  });

  it('are not spent on a name that does not exist', async () => {
    const scraper = await testScraper({}, { resolver: resolverOf() });
    await expect(scraper.fetch('http://shop.test/')).rejects.toThrow('cannot reach shop.test: there is no such host');
    expect(scraper.clock.sleeps).toEqual([]);
  });

  it('end with the reason when the server has gone', async () => {
    const site = await startOrigin();
    await site.close();
    const scraper = await testScraper();
    await expect(scraper.fetch(site.url)).rejects.toThrow('the connection was refused');
    expect(scraper.clock.sleeps).toHaveLength(3);
  });
});
