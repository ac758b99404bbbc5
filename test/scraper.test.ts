import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createScraper } from '../src/index.js';
import { BARE, hold, startSite } from './cache/site.js';
import { testClock } from './support/clock.js';
import { until } from './support/command.js';
import { readLines, tempFolder } from './support/folder.js';
import { redirect, startOrigin } from './support/origin.js';
import { crawlAll, testScraper } from './support/scraper.js';
import { startScript } from './support/script.js';
import { describeWithMemcached, describeWithRedis, startMemcached, startRedis } from './support/servers.js';

describe('fetch', () => {
  it('refreshes the target of a redirect too', async () => {
    const [origin, scraper] = [
      await startOrigin({ '/old': redirect('/new', 301), '/new': 'page' }),
      await testScraper(),
    ];
    for (const refresh of [false, false, true]) await scraper.fetch(`${origin.url}/old`, { refresh });
    expect(origin.takePaths()).toEqual(['/old', '/new', '/old', '/new']);
  });

  it('has stored the page by the time it gives it', async () => {
    const [origin, first] = [await startOrigin({ '/': 'page' }), await testScraper()];
    const second = await testScraper({ state: first.state });
    await second.cache.stats();
    await first.fetch(origin.url);
    expect([(await second.fetch(origin.url)).source, origin.hits('/')]).toEqual(['store', 1]);
  });

  it('gives a page whatever its status', async () => {
    const origin = await startOrigin({ '/': { status: 404, body: '<h1>Café</h1>' } });
    const page = await (await testScraper({ http: BARE })).fetch(new URL(origin.url));
    expect([page.status, page.body.length, page.text, page.$('h1').text()]).toEqual([404, 14, '<h1>Café</h1>', 'Café']);
  });

  it("shares a job's account and pages", async () => {
    const origin = await startOrigin({ '*': ({ headers }) => `${headers.authorization}` });
    const scraper = await testScraper({ http: BARE, jobs: { own: { start: origin.url.replace('//', '//a:b@') } } });
    await crawlAll(scraper, 'own');
    expect([(await scraper.fetch(origin.url, { job: 'own' })).text, origin.hits()]).toEqual(['Basic YTpi', 1]);
    expect([(await scraper.fetch(origin.url)).text, origin.hits()]).toEqual(['undefined', 2]);
  });

  it.each([
    [{ header: {} }, /header: unknown key. Did you mean "headers"/],
    [{ headers: { 'x-n': {} } }, /headers.x-n: expected text/],
    [{ headers: new Headers({ authorization: 'a' }) }, /headers: expected keys and values/],
    [{ job: 'none' }, /no job named "none"/],
  ])('refuses the options %j', async (options, message) => {
    const origin = await startSite(1);
    await expect((await testScraper()).fetch(origin.url, options)).rejects.toThrow(message);
    expect(origin.hits()).toBe(0);
  });

  it('refuses a misspelt setting and a URL that is none', async () => {
    await expect(createScraper({ cache: { tll: '1h' } })).rejects.toThrow(/cache.tll: unknown key/);
    await expect((await testScraper()).fetch('ftp://x')).rejects.toMatchObject({ name: 'ConfigError' });
  });
});

describe('an extract function', () => {
  const extract = ({ $ }) => ({ title: $('title').text(), seen: new Date(5), sizes: new Map([['a', 1n]]) });

  it('runs on each run without a version, and once for each version and content with one', async () => {
    const origin = await startSite(3);
    const scraper = await testScraper({ http: BARE });
    const crawl = (version) => crawlAll(scraper, { start: origin.url, extract, version });
    const crawls = [];
    for (const version of [undefined, undefined, 1, 1, 2]) crawls.push(await crawl(version));
    expect([crawls.map(({ summary }) => summary.parsed), origin.hits()]).toEqual([[3, 3, 3, 0, 3], 3]);
    expect(crawls[3].records).toEqual(crawls[0].records);
    origin.routes['/1'] = '<title>changed</title>';
    await scraper.cache.purge('*');
    const changed = await crawl(2);
    expect([changed.summary.parsed, changed.records[1].title]).toEqual([1, 'changed']);
  });

  it('may give a list or nothing, and costs only its page when it throws', async () => {
    const origin = await startSite(3);
    const answers = { '': () => null, '/1': async () => [{ n: 1 }, { n: 2 }], '/2': () => JSON.parse('{') };
    const job = { start: origin.url, version: 1, extract: ({ $ }) => answers[$('title').text()]() };
    const { paths, summary } = await crawlAll(await testScraper(), job);
    expect([paths, summary.failures]).toEqual([
      ['/1', '/1'],
      [{ url: `${origin.url}/2`, reason: expect.stringMatching(/^extract failed/) }],
    ]);
  });

  it('may not have a version if the cache would change its result', async () => {
    const job = { start: (await startSite(1)).url, version: 1, extract: ({ url }) => ({ link: new URL(url) }) };
    await expect(crawlAll(await testScraper(), job)).rejects.toThrow(/holds .*URL.*Return plain data/);
  });
});

it('runs a job into its file and keeps its history', async () => {
  const [origin, output] = [await startSite(3), join(tempFolder(), 'out.jsonl')];
  const scraper = await testScraper({ http: BARE, jobs: { shop: { start: origin.url, output } } });
  expect([(await scraper.run('shop')).parsed, (await scraper.run('shop')).parsed, origin.hits()]).toEqual([3, 0, 3]);
  expect([readLines(output).length, (await scraper.runs('shop')).length]).toEqual([3, 2]);
});

it("ends a run quietly whatever its signal's reason", async () => {
  const [origin, clock, stopper] = [await startSite(3), testClock({ skipSleeps: false }), new AbortController()];
  const scraper = await testScraper({ http: { ...BARE, delay: '1m' } }, { clock });
  const crawl = crawlAll(scraper, { start: origin.url }, { signal: stopper.signal });
  await until(() => clock.waiting() > 0);
  stopper.abort(new Error('my own deadline'));
  expect([(await crawl).summary.status, origin.hits()]).toEqual(['interrupted', 1]);
});

describe('close', () => {
  it('waits for a fetch and stores it, and then refuses work', async () => {
    const origin = await startSite(1);
    const scraper = await testScraper({ http: BARE });
    const [page, unread] = [scraper.fetch(origin.url), scraper.crawl({ start: origin.url })];
    await scraper.close();
    const next = await testScraper({ state: scraper.state, http: BARE });
    expect([(await next.fetch(origin.url)).source, (await page).status, scraper.warnings]).toEqual(['store', 200, []]);
    await expect(scraper.fetch(origin.url)).rejects.toThrow(/is closed/);
    await expect(unread[Symbol.asyncIterator]().next()).rejects.toThrow(/is closed/);
    expect(origin.hits()).toBe(1);
  });

  it.each([
    ['crawl', (scraper, job) => crawlAll(scraper, job).then(({ summary }) => summary)],
    ['run', (scraper, job) => scraper.run({ ...job, output: join(scraper.state, 'out.jsonl') })],
  ])('stops a %s after the page in flight', async (_name, start) => {
    const origin = await startSite(9);
    const release = hold(origin, '/2');
    const scraper = await testScraper({ http: { ...BARE, concurrency: 1 } });
    const summary = start(scraper, { start: origin.url });
    await until(() => origin.hits('/2') > 0);
    const closed = scraper.close();
    release();
    await closed;
    expect([(await summary).status, origin.hits(), scraper.warnings]).toEqual(['interrupted', 3, []]);
  });

  it('may be called by the reader of a run', async () => {
    const scraper = await testScraper();
    const crawl = scraper.crawl({ start: (await startSite(200)).url });
    for await (const _record of crawl) await scraper.close();
    expect([crawl.summary.pages, crawl.summary.status, scraper.warnings]).toEqual([1, 'interrupted', []]);
  });
});

function scripts(startStore) {
  it('exits by itself, with close or without, and the next finds its work', async () => {
    const origin = await startSite(3);
    const config = JSON.stringify({ state: tempFolder(), cache: { store: await startStore() }, http: BARE });
    const script = `const scraper = await createScraper(${config});
      for await (const record of scraper.crawl({ start: '${origin.url}/1' })) break;
      console.log((await scraper.fetch('${origin.url}/2')).source);`;
    expect(await startScript(script)).toEqual({ stdout: 'network\n', stderr: '' });
    expect(await startScript(`${script} await scraper.close();`)).toEqual({ stdout: 'store\n', stderr: '' });
    expect(origin.takePaths()).toEqual(['/1', '/2']);
  });
}

describe('a script with the disk store', () => {
  scripts(() => 'disk');

  it('asks once for what it memoizes, over calls and processes', async () => {
    const origin = await startOrigin({ '*': '7' });
    const script = `const load = async (path) => ({ rate: BigInt(await (await fetch('${origin.url}' + path)).text()) });
      const rate = memoize(load, { store: 'disk', name: 'rate', state: '${tempFolder()}' });
      console.log(...(await Promise.all([rate('/eur'), rate('/eur'), rate('/usd')])), rate.info().misses);`;
    for (const misses of [2, 0])
      expect((await startScript(script)).stdout).toBe(`${'{ rate: 7n } '.repeat(3)}${misses}\n`);
    expect(origin.takePaths().sort()).toEqual(['/eur', '/usd']);
  });
});
describeWithRedis('a script with Redis', () => scripts(async () => (await startRedis()).url));
describeWithMemcached('a script with memcached', () => scripts(async () => (await startMemcached()).url));
