import { describe, expect, it } from 'vitest';
import { links, startOrigin } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { crawlThreeWays } from '../support/three-ways.js';

const numberIn = ({ url }) => Number(/\d+/.exec(url)[0]);
const uncached = () => testScraper({ cache: { enabled: false } });

describe('crawler traps', () => {
  it.each([
    ['a path that repeats', ({ url }) => `${url.length} ${links('more/')}`, 4, 'its path repeats itself'],
    [
      'a path that deepens',
      ({ url }) => 'x'.repeat(url.length) + links(`x${url.length}/`),
      32,
      'its path is over 32 levels deep',
    ],
    ['a query that grows', ({ url }) => links(`?${url}${'x'.repeat(500)}`), 5, 'it is over 2048 characters long'],
  ])('ends %s', async (_name, page, pages, sign) => {
    const site = await startOrigin({ '*': page });
    const { summary } = await crawlThreeWays({ start: site.url });
    expect(summary).toMatchObject({ status: 'done', pages, skips: [{ reason: `looks endless: ${sign}` }] });
  });

  it.each([
    ['percent signs', '?q=a%20b', (query) => query.replaceAll('%', '%25')],
    ['ampersands', '?a&b', (query) => query.replaceAll('&', '&amp;amp;')],
  ])('ends a query whose %s are escaped again at each hop', async (_name, first, escaped) => {
    const site = await startOrigin({
      '*': ({ url }) => links(...['/a', '/b'].map((path) => path + escaped(url.slice(2)))),
    });
    const { summary } = await crawlThreeWays({ start: `${site.url}/a${first}` });
    expect([summary.pages, summary.skips[0].reason]).toEqual([
      9,
      'looks endless: its URL is escaped again at each hop',
    ]);
  });

  it('leaves honest paths and start URLs alone', async () => {
    const site = await startOrigin({ '*': links('/01/01/01/01/', '/en/docs/en/docs') });
    const { paths } = await crawlThreeWays({ start: `${site.url}/a/a/a/a/a` });
    expect(paths).toEqual(['/01/01/01/01/', '/a/a/a/a/a', '/en/docs/en/docs']);
  });

  it('ends a calendar whose months and days lead to one another', async () => {
    const site = await startOrigin({
      '/month': (request) => links(`/month?${numberIn(request) + 1}`, `/day?${numberIn(request)}`),
      '/day': (request) => links(`/day?${numberIn(request) + 1}`, `/month?${numberIn(request)}`),
    });
    const { summary } = await crawlAll(await uncached(), { start: `${site.url}/month?0`, maxPages: 2500 });
    expect(summary).toMatchObject({ pages: 2002, limits: [] });
    expect(summary.skips[0].reason).toMatch(/^looks endless: 1000 URLs .* follow$/);
  });

  it('follows named pagination for as long as it gives records, and not for ever after', async () => {
    const site = await startOrigin({
      '/list': (request) =>
        `${numberIn(request) <= 1010 ? `<p>item ${numberIn(request)}</p>` : ''}${links(`?${numberIn(request) + 1}`)}`,
    });
    const records = { item: { each: 'p', fields: { text: {} } } };
    const { summary } = await crawlAll(await uncached(), { start: `${site.url}/list?1`, follow: 'a', records });
    expect(summary).toMatchObject({ records: 1010, pages: 1060, skipped: 1 });
  });
});
