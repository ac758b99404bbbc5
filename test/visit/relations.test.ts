import { describe, expect, it } from 'vitest';
import { asJson, idsOf, items, listOf, startApi } from '../support/api.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { crawlThreeWays, reasons } from '../support/three-ways.js';

const withLink = (answer, link) => ({ ...answer, headers: { ...answer.headers, link } });
const follow = { rel: 'next' };

describe('follow: { rel: next }', () => {
  it.each([
    ['a Link header', withLink(listOf([]), '</0>; rel="prev", </2?f=a,b;c>; title="a, b; rel=last"; REL="last Next"')],
    ['a bare one', withLink(listOf([]), '</0>; title="rel=next", <2?f=a,b;c>;rel=next,</9>;rel=next-archive')],
    ['the header before the document', withLink({ body: '<a rel=next href=/0>' }, '</2?f=a,b;c>; rel=next')],
    ['a link before an anchor', '<link rel=next href="/2?f=a,b;c"><a rel=next href=/0>'],
    ['an anchor', '<a rel=prev href=/0></a><a rel="nofollow next" href="/2?f=a,b;c"></a>'],
    [
      'a feed',
      { headers: { 'content-type': 'text/xml' }, body: '<rss><atom:link rel="next" href="/2?f=a,b;c"/></rss>' },
    ],
    ['HAL', asJson({ _links: { prev: { href: '/0' }, next: { href: '/2?f=a,b;c' } } })],
    ['JSON:API', asJson({ links: { prev: null, next: '/2?f=a,b;c' } })],
    [
      'a list in JSON',
      asJson({
        links: [
          { rel: 'self', href: '/0' },
          { rel: 'next', href: '/2?f=a,b;c' },
        ],
      }),
    ],
  ])('reads %s', async (_name, first) => {
    const site = await startApi(({ path }) => (path === '/' ? first : 'last'));
    expect((await crawlThreeWays({ start: site.url, follow })).paths).toEqual(['/', '/2?f=a,b;c']);
  });

  const startPages = (last) =>
    startApi(({ query: { page = 1 }, headers }) =>
      headers['x-key'] === 'secret'
        ? withLink(listOf([+page]), page < last() ? `</?via=link&page=${+page + 1}>; rel=next` : '')
        : { status: 401 },
    );

  it('is the default for the header, takes the headers along, and sees a link that an unchanged body gains', async () => {
    let last = 2;
    const site = await startPages(() => last);
    const scraper = await testScraper({ cache: { ttl: 0 } }, { env: { KEY: 'secret' } });
    const job = { start: { url: site.url, headers: { 'X-Key': `\${KEY}` } }, records: items };
    expect(idsOf(await crawlAll(scraper, job))).toEqual([1, 2]);
    last = 3;
    expect(idsOf(await crawlAll(scraper, job))).toEqual([1, 2, 3]);
  });

  it('is not the default where with gives the pages', async () => {
    const site = await startPages(() => 9);
    const start = { url: `${site.url}/?page={page}`, headers: { 'X-Key': 'secret' }, with: { page: [1, 2] } };
    expect(idsOf(await crawlAll(await testScraper(), { start, records: items }))).toEqual([1, 2]);
  });
});

describe('a JSON path in reject', () => {
  it.each([
    ['$.error', [{ error: 'slow down' }, { error: { code: 7 } }], [{}, { error: null }, { error: 0 }, { error: [] }]],
    ['$[?$.ok == false]', [{ ok: false }], [{ ok: true }]],
  ])('marks a refusal by %s', async (reject, bad, good) => {
    const answers = [...bad, ...good];
    const site = await startApi(({ path }) => JSON.stringify(answers[path.slice(1)]));
    const start = answers.map((_, index) => `${site.url}/${index}`);
    const { summary } = await crawlAll(await testScraper(), { start, reject });
    expect(reasons(summary.failures)).toEqual(
      Object.fromEntries(bad.map((_, index) => [`/${index}`, expect.stringContaining('matches reject')])),
    );
  });

  it('is checked before any request', async () => {
    await expect(crawlAll(await testScraper(), { start: 'http://127.0.0.1:1', reject: '$.[' })).rejects.toThrow(
      /reject.*JSON path/,
    );
  });
});
