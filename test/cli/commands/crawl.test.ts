import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startShop } from '../../../src/demo/shop.js';
import { projectRoot, runCommand } from '../../support/command.js';
import { parseLines, readJson, readLines, tempFolder } from '../../support/folder.js';
import { links, startOrigin } from '../../support/origin.js';
import { reservePort } from '../../support/ports.js';
import { describeWithRedis, startRedis } from '../../support/servers.js';

const shipped = { 'config.yaml': readFileSync(join(projectRoot, 'config.yaml')) };
const byUrl = (a, b) => a.url.localeCompare(b.url);
const smallSite = () => startOrigin({ '/': `<title>Home</title>${links('/a')}`, '/a': '<title>Café</title>' });

/** Runs `crawl` in a folder of its own, and adds the summary to the result. */
function project(files = {}) {
  const cwd = tempFolder(files);
  async function crawl(args, options = {}) {
    const result = await runCommand(['crawl', ...args, '--summary', 's.json'], { cwd, ...options });
    return { ...result, summary: existsSync(join(cwd, 's.json')) && readJson(cwd, 's.json') };
  }
  return { cwd, crawl };
}

async function expectColdThenWarm(env, tier) {
  const shop = await startShop({ books: 30 });
  onTestFinished(shop.close);
  const { cwd, crawl } = project(shipped);
  const run = (...more) => crawl([shop.url, '--job', 'books', ...more], { env });

  const cold = await run();
  expect(cold).toMatchObject({ status: 0, stdout: '' });
  expect(cold.summary).toMatchObject({ complete: true, pages: 32, records: 30, parsed: 32, sources: { network: 32 } });
  expect(shop.takeHits()).toEqual({ 200: 32, 404: 1 });
  const books = readLines(cwd, 'output/books.jsonl').sort(byUrl);

  const warm = await run();
  expect(shop.takeHits()).toEqual({});
  expect(warm.summary).toMatchObject({ parsed: 0, hitRate: 1, sources: { store: 32 } });
  expect(readLines(cwd, 'output/books.jsonl').sort(byUrl)).toEqual(books);
  expect(warm.stderr).toMatch(new RegExp(`^Source +Pages +Bytes +Median +p95\n${tier} +32 .* KiB .*s .*s$`, 'm'));
  expect(warm.stderr).toMatch(/Hit rate +100%.*\nThis run .*\nUncached .* for 32 pages.*\nSpeed-up +(\d|about)/);

  expect((await run('--ttl', '0')).summary).toMatchObject({ parsed: 0, sources: { revalidated: 32 } });
  expect(shop.takeHits()).toEqual({ 304: 32, 404: 1 });
}

describe('the cache', () => {
  it('on disk spares a second process every request and parse', () => expectColdThenWarm({}, 'disk'));

  it('is neither written nor read with --no-cache, and is all there is with --offline', async () => {
    const origin = await smallSite();
    const { crawl } = project();
    await crawl([origin.url, '--no-cache']);
    const empty = await crawl([origin.url, '--offline']);
    expect(empty).toMatchObject({ status: 1, stderr: expect.stringContaining('not in the cache') });
    await crawl([origin.url]);
    await crawl([origin.url, '--no-cache']);
    expect(origin.hits('/a')).toBe(3);
    origin.takePaths();
    const offline = await crawl([origin.url, '--offline', '--ttl', '0']);
    expect(offline).toMatchObject({ status: 0, summary: { records: 2, parsed: 0 } });
    expect(origin.hits()).toBe(0);
  });
});

describeWithRedis('the cache on Redis', () => {
  it('does the same, with keys that are namespaced and expire', async () => {
    const redis = await startRedis();
    await expectColdThenWarm({ REDIS_URL: redis.url }, 'Redis');
    const keys = await redis.command('KEYS', '*');
    expect(keys.filter((key) => !key.startsWith('warmcrawl:'))).toEqual([]);
    expect(await redis.command('INFO', 'keyspace')).toContain(`keys=${keys.length},expires=${keys.length},`);
  });
});

describe('the shipped jobs', () => {
  it('replay the fixtures as six books', async () => {
    const { crawl } = project(shipped);
    const { status, stdout } = await crawl([
      'books.toscrape.com',
      '--replay',
      join(projectRoot, 'fixtures'),
      '-o',
      '-',
    ]);
    const books = parseLines(stdout);
    expect([status, books.length]).toEqual([0, 6]);
    const [text, number] = [expect.any(String), expect.any(Number)];
    for (const book of books) {
      expect(book).toEqual({
        ...{ url: text, title: text, price: number, stock: number, upc: text, category: text },
        rating: expect.toBeOneOf([1, 2, 3, 4, 5]),
        description: expect.toBeOneOf([text, null]),
        image: expect.stringMatching(/^https:\/\/books\.toscrape\.com\//),
      });
    }
    expect(books.filter((book) => book.description === null)).toHaveLength(1);
  });

  it('read quotes from page to page', async () => {
    const quote = (text, tags) =>
      `<div class="quote"><p class="text">${text}</p><i class="author">Ida</i>${tags.map((tag) => `<a class="tag" href="/t">${tag}</a>`).join('')}</div>`;
    const origin = await startOrigin({
      '/': `${quote('“Go.”', ['a', 'b'])}<li class="next">${links('/2')}</li>`,
      '/2': quote('Stay.', []),
    });
    const { stdout } = await project(shipped).crawl(['quotes', origin.url, '-o', '-']);
    expect(parseLines(stdout)).toEqual([
      { url: `${origin.url}/`, text: '“Go.”', author: 'Ida', tags: ['a', 'b'] },
      { url: `${origin.url}/2`, text: 'Stay.', author: 'Ida', tags: [] },
    ]);
  });
});

describe('the output', () => {
  it('is a general record for each page of a site with no job, in the format of its name', async () => {
    const [origin, elsewhere] = [await smallSite(), await smallSite()];
    origin.routes['/'] += links(elsewhere.url);
    const { cwd, crawl } = project();
    await crawl([origin.url, '-o', 'new/out.json']);
    expect(readJson(cwd, 'new/out.json')).toMatchObject([{ status: 200, title: 'Home' }, { title: 'Café' }]);
    await crawl([origin.url, '-o', 'out.csv']);
    expect(readFileSync(join(cwd, 'out.csv'), 'utf8')).toMatch(/^\ufeffurl,status,title,.*\r\n.*\r\n.*,200,Café,/);
    expect(elsewhere.hits()).toBe(0);
  });

  it('can be thrown away, with the summary on standard output', async () => {
    const args = ['crawl', (await smallSite()).url, '-o', '/dev/null', '--summary', '/dev/stdout'];
    const { status, stdout } = await runCommand(args, { cwd: tempFolder() });
    expect([status, JSON.parse(stdout).records]).toEqual([0, 2]);
  });

  it('stands beside the config, with the state, wherever the command runs', async () => {
    const { cwd, crawl } = project({ 'site/c.yaml': `jobs: { a: { start: "${(await smallSite()).url}" } }` });
    await crawl(['--config', 'site/c.yaml']);
    expect(readLines(cwd, 'site/output/a.jsonl')).toHaveLength(2);
    expect(readdirSync(join(cwd, 'site'))).toContain('.warmcrawl');
  });
});

describe('start URLs', () => {
  it.each([
    ['a file', ['--urls', 'urls.txt']],
    ['standard input', ['-']],
  ])('come from %s, and pick the job of their host', async (_name, args) => {
    const origin = await startOrigin({ '*': '<h1>Item</h1>' });
    const input = Buffer.from(`\ufeff${origin.url}/a\r\n\r\n ${origin.url}/b \r\n${origin.url}/a\r\n`, 'utf16le');
    const config = `jobs: { items: { start: "${origin.url}", records: { item: { fields: { name: h1 } } } } }`;
    const { cwd, crawl } = project({ 'urls.txt': input, 'config.yaml': config });
    await crawl(args, { input });
    expect(origin.takePaths().sort()).toEqual(['/a', '/b']);
    expect(readLines(cwd, 'output/items.jsonl')).toMatchObject([{ name: 'Item' }, { name: 'Item' }]);
  });
});

describe('the exit status', () => {
  it('is 0 with a broken link, and 3 with a failed page', async () => {
    const origin = await startOrigin({ '/': links('/gone') });
    const { crawl } = project({ 'config.yaml': 'http: { retries: 0 }' });
    expect(await crawl([origin.url])).toMatchObject({ status: 0, stderr: expect.stringContaining('1 broken link') });
    origin.routes['/gone'] = { status: 500 };
    const { status, stderr, summary } = await crawl([origin.url, '--ttl', '0', '--quiet']);
    expect([status, summary.failed, summary.complete]).toEqual([3, 1, false]);
    expect(stderr).toMatch(/^1 failed page:\n.*\/gone\n.*500/);
  });

  it('is 1 for a host that cannot be reached, with a way forward and the last good file left', async () => {
    const { cwd, crawl } = project({ 'out/a.jsonl': 'last good' });
    const { status, stderr } = await crawl([`127.0.0.1:${reservePort()}`, '-o', 'out/a.jsonl']);
    expect(status).toBe(1);
    expect(stderr).toMatch(/cannot reach 127\.0\.0\.1.*npm run demo.*--replay fixtures/s);
    expect(readdirSync(join(cwd, 'out'))).toEqual(['a.jsonl']);
    expect(readFileSync(join(cwd, 'out/a.jsonl'), 'utf8')).toBe('last good');
  });

  it('is 1 for such a host under --quiet too, with no advice for newcomers', async () => {
    const { crawl } = project({ 'config.yaml': 'http: { retries: 0 }' });
    const { status, stderr } = await crawl([`127.0.0.1:${reservePort()}`, '--quiet']);
    expect([status, stderr.includes('cannot reach'), stderr.includes('demo')]).toEqual([1, true, false]);
  });

  it.each([
    [['bad'], 'config.yaml:7: jobs.bad.records.item.fields.name: expected a CSS selector'],
    [['good', '-o', 'a.txt'], 'Error: --output: expected a name that ends in .jsonl'],
    [['good', '-o', 's.json'], 'The output and the summary both go to'],
    [['good', '--urls', 'urls.csv', '-o', 'urls.csv'], 'The output would replace the URL list'],
    [['urls.csv', '--offline'], 'Write: warmcrawl crawl --urls urls.csv'],
    [['good', '--ttl', '5'], '5 needs a unit'],
    [['good', '--timeout', '0'], "'--timeout <duration>' argument '0' is invalid"],
    [['good', '--offline', '--no-cache'], 'An offline run needs the cache'],
    [['--config', 'none.yaml'], 'Cannot read the config none.yaml'],
    [['--ofline'], 'Did you mean --offline?'],
  ])('is 2 for %j, before any request', async (args, message) => {
    const origin = await smallSite();
    const start = `start: "${origin.url}"`;
    const config = `jobs:\n  good: { ${start}, output: a.csv }\n  bad:\n    ${start}\n    records:\n      item:\n        fields: { name: "h1[" }`;
    const { status, stderr } = await project({ 'config.yaml': config, 'urls.csv': origin.url }).crawl(args);
    expect(stderr).toContain(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect([status, origin.hits()]).toEqual([2, 0]);
  });
});
