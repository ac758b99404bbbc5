import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { links, startOrigin } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { crawlThreeWays, reasons } from '../support/three-ways.js';

const listing = (root, item, urls) =>
  `<${root}>${urls.map((url) => `<${item}><loc>${url}</loc></${item}>`).join('')}</${root}>`;
const urlset = (...urls) => listing('urlset', 'url', urls);
const index = (...urls) => listing('sitemapindex', 'sitemap', urls);

describe('a run from sitemaps', () => {
  it('goes from robots.txt through an index to gzipped and text sitemaps, which are no pages', async () => {
    const site = await startOrigin({ '*': 'page' });
    const store = await startOrigin({ '/list.txt': `${site.url}/c\r\n${site.url}/a\r\n` });
    Object.assign(site.routes, {
      '/robots.txt': 'Sitemap: /index.xml\nUser-agent: *\nDisallow: /closed',
      '/index.xml': index(`${site.url}/one.xml.gz`, `${store.url}/list.txt`, `${site.url}/index.xml`),
      '/one.xml.gz': { body: gzipSync(urlset('/a', '/b?utm_source=map', '/closed', '/gone', `${store.url}/off`)) },
      '/gone': { status: 404 },
    });
    const { paths, summary } = await crawlThreeWays({ start: site.url, sitemaps: true, follow: [] });
    expect(paths).toEqual(['/', '/a', '/b', '/c']);
    expect(summary).toMatchObject({ pages: 4, broken: 1, skipped: 1, status: 'done' });
    expect([site.hits('/robots.txt'), site.hits('/index.xml'), store.hits('/off')]).toEqual([1, 1, 0]);
  });

  it('tries /sitemap.xml when robots.txt names none', async () => {
    const site = await startOrigin({ '/': 'home', '/sitemap.xml': urlset('/a'), '/a': 'a' });
    expect((await crawlThreeWays({ start: site.url, sitemaps: true })).paths).toEqual(['/', '/a']);
  });

  it('knows a sitemap among the start URLs, whose pages are at depth 0 and subject to the globs', async () => {
    const site = await startOrigin({ '/sitemap.xml': urlset('/a', '/b', '/skip'), '*': links('/deep') });
    const job = { start: `${site.url}/sitemap.xml`, exclude: '/skip', maxDepth: 0, maxPages: 2 };
    const { paths, summary } = await crawlThreeWays(job);
    expect([paths, summary.limits]).toEqual([['/a', '/b'], ['maxDepth']]);
  });

  it('fails a missing or false sitemap alone', async () => {
    const site = await startOrigin({
      '/all': index('/missing', '/false', '/good'),
      '/false': '<html><p>Welcome',
      '/good': urlset('/a'),
      '/a': 'a',
    });
    const { paths, summary } = await crawlThreeWays({ sitemaps: `${site.url}/all` });
    expect(paths).toEqual(['/a']);
    expect(reasons(summary.failures)).toEqual({
      '/missing': '404 Not Found',
      '/false': 'not a sitemap: it starts with <html>; check the address',
    });
  });

  it('says what to do when every page is on another host', async () => {
    const other = await startOrigin();
    const site = await startOrigin({ '/sitemap.xml': urlset(`${other.url}/a`) });
    const crawling = crawlAll(await testScraper(), { start: `${site.url}/sitemap.xml` });
    await expect(crawling).rejects.toThrow('all off the site; add their host to hosts');
    expect(other.hits()).toBe(0);
  });
});
