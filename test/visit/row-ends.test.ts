import { expect, it } from 'vitest';
import { asJson, idsOf, startApi } from '../support/api.js';
import { runCommand } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { crawlAll, testScraper } from '../support/scraper.js';

const counting = (site) => ({ url: `${site.url}/?page={n}`, with: { n: { from: 1 } } });
/** Five pages of two shops, of which only the first and the last are open. */
const shopsOn = (page) =>
  page > 5 ? [] : [2 * page - 1, 2 * page].map((id) => ({ id, open: id === 1 || id === 10 || null }));
const startShops = () =>
  startApi(({ query: { page } }) => asJson({ results: [{ page, took: Math.random(), hits: shopsOn(page) }] }));
const rows = (each, fields) => ({ records: { shop: { each, fields: { id: 'id', ...fields } } } });

it.each([
  ['required', rows('$.results[0].hits[*]', { open: { json: 'open', required: true } })],
  ['a filter', rows('$.results[0].hits[?@.open == true]')],
  ['code', { extract: ({ json }) => json.results[0].hits.filter(({ open }) => open), version: 1 }],
])('a counter goes on over pages whose rows are all dropped by %s', async (_name, rules) => {
  const api = await startShops();
  const scraper = await testScraper();
  for (const _run of ['cold', 'warm']) {
    expect(idsOf(await crawlAll(scraper, { start: counting(api), ...rules }))).toEqual([1, 10]);
    expect(api.calls).toHaveLength(6);
  }
});

it('a counter goes on over dropped rows of HTML, and ends when they repeat', async () => {
  const site = await startApi(({ query: { page } }) =>
    shopsOn(page)
      .map(({ id, open }) => `<li>Shop ${id} ${open ? `<b>${id}</b>` : ''}</li>`)
      .join('')
      .concat('<li>Your shop could be here</li>'),
  );
  const records = { shop: { each: 'li', fields: { id: { css: 'b', as: 'number', required: true } } } };
  expect(idsOf(await crawlAll(await testScraper(), { start: counting(site), records }))).toEqual([1, 10]);
  expect(site.calls).toHaveLength(6);
});

it('a counter without rules ends, and warns, where pages only echo their number', async () => {
  const site = await startApi(({ query: { page } }) => `<h1>Page ${page}</h1>`);
  const { summary } = await crawlAll(await testScraper(), { start: counting(site) });
  expect(site.calls).toHaveLength(51);
  expect(summary.warnings).toEqual([expect.stringContaining('{n} ends at 51: 50 answers in a row differed only')]);
});

it('a counter without rules goes on while the ids in JSON change', async () => {
  const api = await startApi(({ query: { page } }) => asJson(page > 60 ? [] : [{ id: page }]));
  expect((await crawlAll(await testScraper(), { start: counting(api) })).records).toHaveLength(60);
});

it('--verbose says where and why a counter ended', async () => {
  const job = { start: counting(await startShops()), ...rows('$.results[0].hits[*]') };
  const cwd = tempFolder({ 'config.yaml': JSON.stringify({ jobs: { job } }) });
  const { stdout, stderr } = await runCommand(['crawl', '--verbose'], { cwd });
  expect(stdout + stderr).toContain('{n} ends at 6: the answer has nothing new');
});
