import { expect, it } from 'vitest';
import { asJson, idsOf, startApi } from '../support/api.js';
import { runCommand } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';

const crawl = async (job) => crawlAll(await testScraper(), job);

it.each([
  ['throws', 'export default (page) => {\n  return page.json.nope.map(String);\n};', /\(spider\.mjs:2\)/],
  ['throws as it loads', '\nnope();', /nope is not defined \(spider\.mjs:2\)/],
  ['has wrong syntax', 'export default () => ({\n\n  a: 1,, });', /spider\.mjs:3: /],
  ['puts meta in a request', "export default (page) => page.follow({ url: '/a', meta: {} });", /second argument.*:1\)/],
  ['puts another key there', "export default (page) => page.follow({ url: '/a', zzz: 1 });", /unknown key.*:1\)/],
])('names the line at which a module %s', async (_name, code, message) => {
  const api = await startApi(() => asJson({}));
  const config = JSON.stringify({ jobs: { job: { start: api.url, extract: './spider.mjs' } } });
  const cwd = tempFolder({ 'config.yaml': config, 'spider.mjs': code });
  const { stdout, stderr } = await runCommand(['crawl'], { cwd });
  expect(stdout + stderr).toMatch(message);
  expect(stdout + stderr).not.toMatch(/\.\.$/m);
});

it('lets a generator yield what page.follow gives, and code act on an accepted status', async () => {
  const api = await startApi(({ path }) => ({ ...asJson({}), status: { '/': 200, '/a': 400, '/b': 403 }[path] }));
  function* extract(page) {
    yield page.status === 400 ? page.follow('/b') : page.follow('/a');
    yield { id: page.status };
  }
  const result = await crawl({ start: api.url, extract, acceptStatus: [400] });
  expect([idsOf(result), result.summary.failed]).toEqual([[200, 400], 1]);
});

it.each([
  [{ acceptStatus: 200 }, 'a status from 400 to 599'],
  [{ extract: () => null, files: 'pdfs' }, 'extract has no fields'],
  [{ start: { url: 'http://127.0.0.1/{a}', with: { a: '01-01-2024' } } }, '["01-01-2024"], or a range. One day'],
])('refuses %j', async (job, message) => {
  const api = await startApi(() => 'never asked');
  await expect(crawl({ start: api.url, ...job })).rejects.toThrow(message);
});

it('warns that today in a list is only a word', async () => {
  const api = await startApi(() => '<p>Sunny</p>');
  const { summary } = await crawl({ start: { url: `${api.url}/{day}`, with: { day: ['today'] } } });
  expect(summary.warnings).toEqual([expect.stringContaining('{ from: today, to: today, format:')]);
});

it.each([
  ['application/json', '{\n  "error": "No such key: abcd-1234"\n}', '403 Forbidden: { "error": "No such key: ***" }'],
  ['text/plain', 'Wrong region\nSee the manual', '403 Forbidden: Wrong region'],
  ['text/plain', 'Forbidden', '403 Forbidden'],
  ['text/html', '<h1>Go away</h1>', '403 Forbidden'],
])('shows what a start request was refused with, as %s', async (type, body, reason) => {
  const api = await startApi(({ path }) =>
    path === '/ok' ? 'ok' : { status: 403, headers: { 'content-type': type }, body },
  );
  const { summary } = await crawl({ start: [api.url, `${api.url}/ok`], http: { headers: { 'x-key': 'abcd-1234' } } });
  expect(summary.failures.map((failure) => failure.reason)).toEqual([reason]);
});

it('warns of a cursor that never has a value, of blank records, and of a key that only the start request sends', async () => {
  const json = (value) => ({ headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) });
  const origin = await startOrigin({
    '/search': json({ next_cursor: 'b', hits: ['/open', '/locked'] }),
    '/open': json({ name: 'Tea' }),
    '/locked': { status: 401 },
  });
  const after = { first: '', next: '$.nextCursor' };
  const start = { url: `${origin.url}/search?after={after}`, headers: { 'x-key': 'k' }, with: { after } };
  const job = { start, follow: '$.hits[*]', records: { item: { fields: { name: '$.name' } } } };
  const { summary } = await crawlAll(await testScraper(), job);
  expect(summary.warnings).toEqual([
    expect.stringContaining('The cursor in with never found a next value'),
    expect.stringContaining('No field has a value in 1 record'),
  ]);
  expect(summary.failures[0].reason).toContain('put a key in http.headers');
});
