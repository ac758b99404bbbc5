import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readLines, tempFolder } from '../support/folder.js';
import { links, startOrigin } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { crawlThreeWays } from '../support/three-ways.js';

const fieldsOf = ({ records }) => records.map(({ url: _url, ...fields }) => fields);

describe('header', () => {
  it('is read cold, warm and in replay, even if its name suggests a secret', async () => {
    const headers = {
      'x-total': '42',
      'x-next-token': 'k9',
      'x-pagination': '{"pages":3}',
      'x-town': Buffer.from('Zürich').toString('latin1'),
    };
    const { url } = await startOrigin({ '/': { headers, body: Buffer.from('<h1>Tea</h1>') } });
    const fields = {
      total: { header: 'X-Total', as: 'number' },
      next: { header: 'X-Next-Token' },
      pages: { header: 'X-Pagination', json: '$.pages' },
      town: { header: 'X-Town' },
      absent: { header: 'constructor' },
    };
    expect(fieldsOf(await crawlThreeWays({ start: url, records: { page: { fields } } }))).toEqual([
      { total: 42, next: 'k9', pages: 3, town: 'Zürich', absent: null },
    ]);
  });

  it('follows a change while the body stays, and outlasts a 304 that lacks it', async () => {
    const origin = await startOrigin();
    const scraper = await testScraper({ cache: { ttl: 0 } });
    const job = { start: origin.url, records: { page: { fields: { total: { header: 'X-Total' } } } } };
    async function totalAfter(status, headers) {
      origin.routes['/'] = { status, headers: { etag: '"a"', ...headers }, body: '<h1>Tea</h1>' };
      const { records, summary } = await crawlAll(scraper, job);
      return [records[0].total, summary.parsed];
    }
    expect(await totalAfter(200, { 'x-total': '1' })).toEqual(['1', 1]);
    expect(await totalAfter(200, { 'x-total': '2' })).toEqual(['2', 1]);
    expect(await totalAfter(304, { 'x-other': 'new' })).toEqual(['2', 0]);
    expect(await totalAfter(304, { 'x-total': '3' })).toEqual(['3', 1]);
  });

  it('gives a cursor', async () => {
    const page = (id, headers) => ({ headers, body: JSON.stringify([{ id }]) });
    const { url } = await startOrigin({ '/?after=k9': page('b', {}), '/': page('a', { 'x-next-token': 'k9' }) });
    const start = { url: `${url}/?after={after}`, with: { after: { next: { header: 'X-Next-Token' } } } };
    const { records } = await crawlThreeWays({ start, records: { item: { each: '$[*]', fields: { id: 'id' } } } });
    expect(records.map(({ id }) => id).sort()).toEqual(['a', 'b']);
  });

  it('makes a record of a file, for the kinds that read a header', async () => {
    const headers = { 'content-type': 'application/pdf', 'last-modified': 'Tue, 05 Mar 2024 10:30:00 GMT' };
    const { url } = await startOrigin({ '/': { headers, body: '%PDF-1.4' } });
    const records = {
      file: { fields: { at: { header: 'Last-Modified', as: 'date' } } },
      page: { fields: { h: 'h1' } },
    };
    expect(fieldsOf(await crawlThreeWays({ start: url, records }))).toEqual([
      { type: 'file', at: '2024-03-05T10:30:00Z' },
    ]);
  });

  it.each([
    ['Set-Cookie', 'cookies cannot be read'],
    ['X-Total: 4', 'expected the name of a header'],
  ])('refuses %s', async (header, message) => {
    const job = { start: 'http://127.0.0.1:1/', records: { page: { fields: { h: { header } } } } };
    await expect((await testScraper()).run(job)).rejects.toThrow(message);
  });
});

describe('omit', () => {
  const jobWith = (start, omit) => ({
    start,
    follow: [{ css: 'a', carry: { shelf: { value: 'green' } } }],
    records: { tea: { on: '/tea', omit, fields: { name: 'h1', label: { value: '{shelf} {name}' } } } },
  });
  const shop = () => startOrigin({ '/': links('/tea'), '/tea': '<h1>Sencha</h1>' });

  it('keeps own and carried fields out of the output, while other rules use them', async () => {
    const { url } = await shop();
    const output = join(tempFolder(), 'teas.csv');
    await (await testScraper()).run({ ...jobWith(url, ['name', 'shelf']), output });
    expect(readFileSync(output, 'utf8').trim().split(/\r?\n/)).toEqual(['url,label', `${url}/tea,green Sencha`]);
  });

  it('makes no change of a difference in an omitted field', async () => {
    const origin = await startOrigin();
    const scraper = await testScraper({ cache: { ttl: 0 } });
    const [output, changes] = ['teas.jsonl', 'changes.jsonl'].map((name) => join(scraper.state, name));
    const records = { tea: { omit: 'seen', fields: { name: 'h1', seen: 'i' } } };
    for (const seen of [1, 2]) {
      origin.routes['/'] = `<h1>Sencha</h1><i>${seen}</i>`;
      await scraper.run({ start: origin.url, records, output, changes });
    }
    expect(readLines(changes).filter(({ change }) => change !== 'added')).toEqual([]);
  });

  it.each([
    ['url', 'cannot be omitted'],
    ['nam', 'Did you mean'],
  ])('refuses %s', async (omit, message) => {
    await expect((await testScraper()).run(jobWith('http://127.0.0.1:1/', omit))).rejects.toThrow(message);
  });
});
