import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { combinationsOf } from '../../src/config/job/with.js';
import { idsOf, items, listOf, startApi } from '../support/api.js';
import { readLines } from '../support/folder.js';
import { links } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';

const ALL = [1, 2, 3, 4, 5];
const pageOf = (page) => ALL.slice(2 * page - 2, 2 * page);

it.each([
  [{ from: 0, to: 40, step: 20 }, [0, 20, 40]],
  [{ from: 0.1, to: 0.3, step: 0.1 }, [0.1, 0.2, 0.3]],
  [{ from: 10, to: 9, step: -1, format: '000' }, ['010', '009']],
  [{ from: '2024-02-28', to: '2024-03-01' }, ['2024-02-28', '2024-02-29', '2024-03-01']],
  [{ from: '2024-01-31', to: '2024-03-31', step: '1mo', format: 'D.M.YY' }, ['31.1.24', '29.2.24', '31.3.24']],
  [{ from: '2023-12', to: '2024-01' }, ['2023-12', '2024-01']],
  [{ from: '-7d', to: 'today', step: '1w', format: '%d %b %Y' }, ['27 Dec 2024', '03 Jan 2025']],
  [{ from: 'yesterday', to: 'yesterday', format: 'yyyyMMddT00:00' }, ['20250102T00:00']],
])('the range %j gives %j', (range, values) => {
  expect([...combinationsOf({ v: range }, { today: '2025-01-03' })].map(({ v }) => v)).toEqual(values);
});

describe('an open counter', () => {
  it.each([
    ['a 404', () => undefined],
    ['an empty answer', (page) => listOf([], { page })],
    ['the last page again', (page) => listOf(pageOf(3), { page })],
    ['the first page again', () => listOf(pageOf(1))],
    ['the last items in another order', () => listOf([5, 4])],
  ])('stops at %s', async (_name, pastTheEnd) => {
    const api = await startApi(({ form: { page } }) => (page <= 3 ? listOf(pageOf(page)) : pastTheEnd(page)));
    const job = { start: { url: api.url, form: { page: '{page}' }, with: { page: { from: 1 } } }, records: items };
    const scraper = await testScraper();
    for (const _run of ['cold', 'warm']) {
      const result = await crawlAll(scraper, job);
      expect(idsOf(result)).toEqual(ALL);
      expect(result.summary).toMatchObject({ status: 'done', complete: true, broken: 0, skipped: 0, warnings: [] });
      expect(api.calls).toHaveLength(4);
    }
  });

  it('is not cut short or kept going by the links between its pages, nor by maxDepth', async () => {
    const site = await startApi(({ query: { p } }) => {
      const rows = p <= 5 ? `<li>${p}</li>` : '';
      return rows + links('?p=3', `?p=${Number(p) + 1}`);
    });
    const start = { url: `${site.url}/?p={p}`, with: { p: { from: 1 } } };
    const records = { item: { each: 'li', fields: { id: { as: 'number' } } } };
    expect(idsOf(await crawlAll(await testScraper(), { start, records, maxDepth: 1 }))).toEqual(ALL);
    expect(site.calls).toHaveLength(6);
  });

  it('ends for a job without rules too', async () => {
    const api = await startApi(({ query: { page } }) => listOf(pageOf(page), { page }));
    const { records } = await crawlAll(await testScraper(), {
      start: { url: `${api.url}/?page={n}`, with: { n: { from: 1 } } },
    });
    expect(records).toHaveLength(3);
  });

  it('goes on where an interrupted run stopped', async () => {
    const stopper = new AbortController();
    const api = await startApi(({ form: { page } }) => {
      if (page === '2') stopper.abort();
      return listOf(pageOf(page));
    });
    const scraper = await testScraper({ cache: { enabled: false } });
    const output = join(scraper.state, 'out.jsonl');
    const job = { start: { url: api.url, form: { page: '{n}' }, with: { n: { from: 1 } } }, records: items, output };
    expect((await scraper.run(job, { signal: stopper.signal })).status).toBe('interrupted');
    expect((await scraper.run(job)).status).toBe('done');
    expect(idsOf({ records: readLines(output) })).toEqual(ALL);
    expect(api.calls.map(({ form }) => form.page)).toEqual(['1', '2', '3', '4']);
  });
});

it.each([
  ['is empty', { '': 'a+b', 'a+b': 'c', c: null }, undefined],
  ['repeats', { '': 'a+b', 'a+b': 'c', c: 'a+b' }, undefined],
  ['is said to be the last', { '': 'a+b', 'a+b': 'c', c: 'd' }, '$.more'],
])('a cursor is followed until it %s', async (_name, chain, more) => {
  const api = await startApi(({ query: { after } }) => listOf([after], { cursor: chain[after], more: after !== 'c' }));
  const start = { url: `${api.url}/?after={after}`, with: { after: { first: '', next: '$.cursor', while: more } } };
  await crawlAll(await testScraper(), { start, records: items, follow: [] });
  expect(api.calls.map(({ query }) => query.after)).toEqual(['', 'a+b', 'c']);
});

it('makes combinations only as they are needed', async () => {
  const api = await startApi(({ query: { a, b } }) => listOf([`${a} ${b}`]));
  const range = { from: 1, to: 1e6 };
  const start = { url: `${api.url}/?a={a}&b={b}`, with: { a: range, b: range } };
  const result = await crawlAll(await testScraper(), { start, records: items, maxPages: 3 });
  expect([idsOf(result), result.summary.limits]).toEqual([['1 1', '1 2', '1 3'], ['maxPages']]);
});
