// nock scripts each answer. It takes over the socket, so the loopback site only lends its address.
import nock from 'nock';
import { afterAll, afterEach, expect, it } from 'vitest';
import { startOrigin } from '../../support/origin.js';
import { testScraper } from '../../support/scraper.js';

const MODIFIED = 'Mon, 01 Jan 2024 00:00:00 GMT';
const unconditional = { badheaders: ['if-none-match', 'if-modified-since'] };

nock.disableNetConnect();
afterEach(() => {
  const unasked = nock.pendingMocks();
  nock.cleanAll();
  expect(unasked).toEqual([]);
});
afterAll(() => nock.restore());

async function scriptedFetch(http = {}) {
  const { url } = await startOrigin();
  const scraper = await testScraper({ http: { robots: false, ...http } });
  return { fetch: (path) => scraper.fetch(url + path), url, clock: scraper.clock };
}

it('revalidates with both validators, and takes the new ETag of a changed page', async () => {
  const { url, fetch, clock } = await scriptedFetch();
  nock(url, unconditional).get('/a').reply(200, 'one', { etag: '"1"', 'last-modified': MODIFIED });
  expect(await fetch('/a')).toMatchObject({ source: 'network', text: 'one' });

  const steps = [
    [{ 'if-none-match': '"1"', 'if-modified-since': MODIFIED }, [304], { source: 'revalidated', text: 'one' }],
    [{ 'if-none-match': '"1"' }, [200, 'two', { etag: '"2"' }], { source: 'network', text: 'two' }],
    [{ 'if-none-match': '"2"' }, [304], { source: 'revalidated', text: 'two' }],
  ];
  for (const [reqheaders, reply, page] of steps) {
    clock.advance(2 * 3_600_000);
    nock(url, { reqheaders })
      .get('/a')
      .reply(...reply);
    expect(await fetch('/a')).toMatchObject({ status: 200, ...page });
    expect(await fetch('/a')).toMatchObject({ source: 'memory', text: page.text });
  }
});

it('retries a reset and a 429, and waits as long as it is told', async () => {
  const { url, fetch, clock } = await scriptedFetch();
  const reset = Object.assign(new Error('reset'), { code: 'ECONNRESET' });
  nock(url)
    .get('/a')
    .replyWithError(reset)
    .get('/a')
    .reply(429, '', { 'retry-after': '120' })
    .get('/a')
    .reply(200, 'at last');
  const started = clock.now();
  expect(await fetch('/a')).toMatchObject({ status: 200, text: 'at last' });
  expect(clock.now() - started).toBeGreaterThanOrEqual(120_000);
});

it('gives up after the configured retries, and does not cache the error', async () => {
  const { url, fetch } = await scriptedFetch({ retries: 2 });
  nock(url).get('/a').times(3).reply(500);
  expect((await fetch('/a')).status).toBe(500);
  nock(url, unconditional).get('/a').reply(200);
  expect((await fetch('/a')).status).toBe(200);
});

it('sends its name, the configured headers and a cookie along a redirect', async () => {
  const { url, fetch } = await scriptedFetch({ headers: { 'Accept-Language': 'fr' } });
  const reqheaders = { 'user-agent': /^warmcrawl\/\d/, 'accept-language': 'fr' };
  nock(url, { reqheaders }).get('/old').reply(302, '', { location: '/new', 'set-cookie': 'seen=1' });
  nock(url, { reqheaders }).get('/new').matchHeader('cookie', 'seen=1').reply(200, 'moved');
  expect(await fetch('/old')).toMatchObject({ url: expect.stringMatching(/\/new$/), text: 'moved' });
});
