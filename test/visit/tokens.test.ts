import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { asJson, idsOf, items, listOf, startApi } from '../support/api.js';
import { redirect } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { describeWithRedis } from '../support/servers.js';
import { crawlThreeWays } from '../support/three-ways.js';
import { projectFor, startFleet, succeeded } from '../workers/support.js';

const records = { item: { ...items.item, on: '/api*' } };
const range = (count) => Array.from({ length: count }, (_, index) => index + 1);

/** Each visit to a page outside /api gives a new token, which is good for some `uses`, and ends the one before. */
async function startShop({ uses = Infinity, refusal = { status: 401 }, sentIn = 'authorization' } = {}) {
  let [token, left] = ['', 0];
  return startApi(({ path, query, headers, body }) => {
    if (!path.startsWith('/api')) {
      [token, left] = [`aB1${randomUUID()}`, uses];
      return `<meta name="t" content="${token}">`;
    }
    if (path === '/api/moved') return redirect('/api?page=1');
    if (!(headers[sentIn] ?? body).includes(token) || left-- <= 0) return refusal;
    const page = Number(query.page);
    return {
      ...listOf([page]),
      headers: { 'content-type': 'application/json', link: page < 4 ? `<?page=${page + 1}>; rel=next` : '' },
    };
  });
}

const fromMeta = { css: 'meta', attr: 'content' };
const bearer = { headers: { Authorization: 'Bearer {token}' } };
const jobFor = (site, pages, sent = bearer, name = 'token', more = {}) => ({
  start: site.url,
  follow: [
    {
      on: '/',
      carry: { [name]: fromMeta },
      request: { url: '/api?page={page}', ...sent, with: { page: pages } },
      ...more,
    },
  ],
  records,
});

describe('a carried token', () => {
  it.each([
    ['its header', 'authorization', bearer, 'token'],
    ['its value', 'x-guard', { headers: { 'X-Guard': '{g}' } }, 'g'],
    ['its key in the body', 'body', { json: { _csrf: '{t}' } }, 't'],
    ['tokens', 'body', { form: { pass: '{g}' } }, 'g', { tokens: 'g' }],
  ])('is known by %s, and stays out of the records and the cache key', async (_name, sentIn, sent, name, more) => {
    const site = await startShop({ sentIn });
    const scraper = await testScraper({ cache: { rules: [{ match: '/', ttl: 0 }] } });
    const job = jobFor(site, [1], sent, name, more);
    const [cold, warm] = [await crawlAll(scraper, job), await crawlAll(scraper, job)];
    expect([cold.records[0].id, cold.records[0][name] ?? null, warm.records]).toEqual([1, null, cold.records]);
    expect(site.calls.map(({ path }) => path)).toEqual(['/', '/api', '/']);
  });

  it.each([
    [
      'a request',
      { carry: { t: { css: 'input', attr: 'value' } }, request: '/api?q=a%20b&access_token={t}' },
      'q=a%20b',
    ],
    ['a GET form', { submit: 'form', form: { q: 'a b' } }, 'q=a+b'],
  ])('is left out of the url of the records of %s', async (_name, follow, query) => {
    const site = await startApi(({ path }) =>
      path === '/' ? `<form action=/api><input type=hidden name=_csrf value=${randomUUID()}></form>` : listOf([1]),
    );
    expect((await crawlThreeWays({ start: site.url, follow, records })).paths).toEqual([`/api?${query}`]);
  });

  it('has no column', async () => {
    const scraper = await testScraper();
    const output = join(scraper.state, 'out.csv');
    await scraper.run({ ...jobFor(await startShop(), [1]), output });
    expect(readFileSync(output, 'utf8')).toMatch(/^\W?url,id\r?\n/);
  });

  it.each([
    ['a 401', {}, {}],
    ['what reject finds', { refusal: asJson({ error: 'expired' }) }, { reject: '$.error' }],
  ])('is fetched again when it runs out with %s, however many requests share it', async (_name, habits, more) => {
    const site = await startShop({ uses: 3, ...habits });
    expect(idsOf(await crawlThreeWays({ ...jobFor(site, range(20)), ...more }))).toEqual(range(20));
    expect(site.hits('/')).toBe(7);
  });

  it('is fetched again for a miss if its page came from the cache, and follows a redirect', async () => {
    const site = await startShop();
    const scraper = await testScraper();
    await crawlAll(scraper, jobFor(site, [2]));
    site.calls.length = 0;
    expect(idsOf(await crawlAll(scraper, jobFor(site, [1], { ...bearer, url: '/api/moved?{page}' })))).toEqual([1]);
    expect(site.calls.map(({ path }) => path)).toEqual(['/', '/api/moved', '/api']);
  });

  it('is renewed rather than a stale copy served', async () => {
    const site = await startShop({ uses: 1 });
    const scraper = await testScraper({ cache: { ttl: 0, staleIfError: '1d' } });
    await crawlAll(scraper, jobFor(site, [1, 2]));
    expect((await crawlAll(scraper, jobFor(site, [1, 2]))).summary.sources.stale).toBe(0);
  });

  it('goes to no other origin', async () => {
    const [site, other] = [await startShop(), await startApi(() => listOf([1]))];
    site.routes['/api'] = redirect(`${other.url}/api`);
    await crawlAll(await testScraper(), { ...jobFor(site, [1]), hosts: new URL(other.url).host });
    expect(other.calls.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  });

  it('goes on to the next page of a Link header', async () => {
    const job = jobFor(await startShop({ uses: 3 }), [1]);
    expect(idsOf(await crawlThreeWays({ ...job, follow: [...job.follow, { rel: 'next' }] }))).toEqual(range(4));
  });

  it('is typed into a form', async () => {
    const site = await startApi(({ method }) =>
      method === 'POST' ? listOf([1]) : `<form method=post action=/api><meta content="${randomUUID()}"></form>`,
    );
    const scraper = await testScraper({ cache: { rules: [{ match: '/', ttl: 0 }] } });
    const job = {
      start: site.url,
      follow: { submit: 'form', carry: { t: fromMeta }, form: { _token: '{t}' } },
      records,
    };
    for (const _run of [1, 2])
      expect((await crawlAll(scraper, job)).records).toEqual([{ url: `${site.url}/api`, id: 1 }]);
    expect(site.hits('/api')).toBe(1);
  });

  it('keeps apart two pages whose tokens open different stores, and joins two with the same token', async () => {
    const site = await startApi(({ path, headers }) =>
      path === '/api' ? listOf([headers.authorization]) : `<meta content="${path[1]}">`,
    );
    const follow = { carry: { token: fromMeta }, request: { url: '/api', ...bearer } };
    const start = ['/a', '/b', '/b2'].map((path) => site.url + path);
    expect(idsOf(await crawlThreeWays({ start, follow, records }))).toEqual(['Bearer a', 'Bearer b']);
  });

  it('may be replaced by each answer', async () => {
    let token = 'first';
    const site = await startApi(({ path, query, headers }) => {
      if (path === '/api' && headers['x-csrf'] !== token) return { status: 403 };
      const page = Number(query.page ?? 0);
      token = randomUUID();
      return listOf([page], { csrf: token, next: page < 60 ? page + 1 : null });
    });
    const follow = {
      carry: { csrf: '$.csrf', next: '$.next' },
      request: { url: '/api?page={next}', headers: { 'X-CSRF': '{csrf}' } },
    };
    expect(idsOf(await crawlThreeWays({ start: site.url, follow, records }))).toEqual(range(60));
  });
});

it.each([
  ['X-Store', 'store', 'summer-sale-2024-for-women'],
  ['X-Store-Id', 'store', 'aB1aB1aB1aB1aB1aB1aB1aB1'],
  ['X-Continuation', 'token', 'aB1aB1aB1aB1aB1aB1aB1aB1'],
])('takes no %s for a token', async (header, name, value) => {
  const site = await startApi(({ path }) => (path === '/api' ? listOf([1]) : `<meta content="${value}">`));
  const job = jobFor(site, [1], { headers: { [header]: `{${name}}` } }, name);
  expect((await crawlAll(await testScraper(), job)).records).toMatchObject([{ [name]: value }]);
});

it.each([
  ['XSRF-TOKEN', 'x-xsrf-token'],
  ['csrftoken', 'x-csrftoken'],
])('copies the cookie %s into its header for an API, but not for a form', async (cookie, header) => {
  const site = await startApi(({ path }) =>
    path === '/' ? { headers: { 'set-cookie': `${cookie}=a%3D` }, body: '<p>' } : '<p>',
  );
  const follow = [{ request: { url: '/json', json: {} } }, { request: { url: '/form', form: { a: 1 } } }];
  await crawlAll(await testScraper(), { start: site.url, follow });
  const sent = Object.fromEntries(site.calls.map(({ path, headers }) => [path, headers[header]]));
  expect(sent).toEqual({ '/': undefined, '/json': 'a=', '/form': undefined });
});

describeWithRedis('a worker', () => {
  it('renews a token and follows a Link header', async () => {
    const job = jobFor(await startShop({ uses: 2 }), [1]);
    const project = projectFor({ ...job, follow: [...job.follow, { rel: 'next' }] });
    expect(await (await startFleet()).submit(project).exited).toMatchObject(succeeded);
    expect(idsOf({ records: project.records() })).toEqual(range(4));
  });
});
