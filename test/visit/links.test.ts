import { describe, expect, it } from 'vitest';
import { links, redirect, startOrigin } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { crawlThreeWays } from '../support/three-ways.js';

const meta = (content) => `<meta http-equiv="Refresh" content="${content}">`;
const crawl = async (job, options) =>
  crawlAll(await testScraper({ cache: { enabled: false } }), { maxPages: 400, ...job }, options);

describe('a refresh', () => {
  it('is followed like a redirect, from a tag or a header', async () => {
    const site = await startOrigin({
      '/': meta("0; URL='/en/'"),
      '/en/': { headers: { refresh: '1;url=home' } },
      '/en/home': '<h1>x</h1>',
    });
    expect((await crawlThreeWays({ start: site.url, follow: [] })).paths).toEqual(['/en/home']);
  });

  it.each([meta('5'), meta('0;url=/'), meta('600; url=/out'), `<noscript>${meta('0;url=/out')}</noscript>`])(
    'leaves the page alone with %s',
    async (page) => {
      const site = await startOrigin({ '/': page, '/out': 'out' });
      expect((await crawl({ start: site.url })).paths).toEqual(['/']);
    },
  );
});

it("asks for a link's query in the page's encoding, and its path in UTF-8", async () => {
  const body = Buffer.from('<a href="/\xf7?q=\xf7\xe0\xe9&e=&#233;">x</a>', 'latin1');
  const site = await startOrigin({ '/': { headers: { 'content-type': 'text/html; charset=windows-1251' }, body } });
  await crawl({ start: site.url });
  expect(site.takePaths()).toEqual(['/', '/%D1%87?q=%F7%E0%E9&e=%26%23233%3B']);
});

it.each([
  ['/a;jsessionid=1F?x=1', undefined, '/a?x=1'],
  ['/(S(lit3py55t21z5v55vlm25s55))/a.aspx', undefined, '/a.aspx'],
  ['/a;SID=1;v=2/sid=3/b', ['sid'], '/a;v=2/b'],
  ['/a;jsessionid=1F', [], '/a;jsessionid=1F'],
])('takes the session id out of %s with dropParams %j', async (link, dropParams, path) => {
  const site = await startOrigin({ '/': links(link) });
  await crawl({ start: site.url, dropParams });
  expect(site.takePaths()).toEqual(['/', path]);
});

it('counts the links that it leaves, by host', async () => {
  const site = await startOrigin({ '/': links('http://www.a.test/1', 'http://www.a.test/2', 'http://b.test/') });
  const visits = [];
  await crawl({ start: site.url }, { onVisit: (visit) => visits.push(visit) });
  expect(visits[0].leftFor).toEqual({ 'www.a.test': 2, 'b.test': 1 });
});

describe('an endless site', () => {
  it('is not seen in a link that redirects back to its page', async () => {
    const site = await startOrigin({ '/': links('/item/1'), '/item/1': redirect('/') });
    expect((await crawl({ start: site.url })).summary).toMatchObject({ pages: 1, skipped: 0 });
  });

  it.each([['a'], [undefined]])('ends at a last page that repeats, following %s', async (follow) => {
    const site = await startOrigin({
      '/list': ({ url }) => {
        const page = Number(url.split('=')[1]);
        return `<h1>Page ${page}</h1><li>item ${Math.min(page, 3)}</li>${links(`?page=${page + 1}`)}`;
      },
    });
    const { records, summary } = await crawl({
      start: `${site.url}/list?page=1`,
      follow,
      records: { item: { each: 'li', fields: { name: {} } } },
    });
    expect(records.map(({ name }) => name)).toEqual(['item 1', 'item 2', 'item 3']);
    expect(summary).toMatchObject({ status: 'done', limits: [], skipped: 1 });
  });

  it('is not seen in pages that differ only in their numbers', async () => {
    const site = await startOrigin({
      '/list': ({ url }) => {
        const page = Number(url.split('=')[1]);
        return `item ${page} ${page < 60 ? links(`?page=${page + 1}`) : ''}`;
      },
    });
    expect((await crawl({ start: `${site.url}/list?page=1` })).summary).toMatchObject({ pages: 60, skipped: 0 });
  });

  it.each([
    [
      'one page at every path',
      ({ url }) => `<title>No ${url}</title><h1>${url} was not found</h1>${links('help/', 'shop/all', 'news/')}`,
    ],
    [
      'a way back in each link',
      ({ url }) => links(...['/in', '/up'].map((to) => `${to}?back=${encodeURIComponent(url)}`)),
    ],
    [
      'a parameter that is added again',
      ({ url }) => links(...['a', 'b'].map((by) => `${url}${url.includes('?') ? '&' : '?'}sort=${by}`)),
    ],
    [
      'a path that grows by a new part',
      ({ url }) =>
        `<p>${Math.random()}</p>${links(...['a', 'b'].map((by) => `${url.replace(/\/$/, '')}/${by}${url.length}`))}`,
    ],
  ])('ends with %s', async (_name, page) => {
    const site = await startOrigin({ '/robots.txt': '', '*': page });
    expect((await crawl({ start: site.url })).summary).toMatchObject({ status: 'done', limits: [] });
  });
});
