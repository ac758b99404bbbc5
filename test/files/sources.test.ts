import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { refererFor } from '../../src/fetch/layers/referrer.js';
import { startApi } from '../support/api.js';
import { tempFolder } from '../support/folder.js';
import { links } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { crawlThreeWays } from '../support/three-ways.js';

const pdf = (text = '') => ({ headers: { 'content-type': 'application/pdf' }, body: `%PDF-${text}` });
const linked = { doc: { each: 'a', fields: { file: { attr: 'href', as: 'file' } } } };
const own = { file: { value: '{url}', as: 'file' } };
const contentsOf = (folder) =>
  readdirSync(folder)
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .sort();

describe('a linked file', () => {
  it('names its page as Referer, or to another origin only its site, unless that refuses it', async () => {
    const other = await startApi(({ path, headers }) =>
      path === '/shy.pdf' && headers.referer ? { status: 403 } : pdf(),
    );
    const site = await startApi(({ path }) =>
      path === '/list' ? links('/a.pdf', `${other.url}/b.pdf`, `${other.url}/shy.pdf`) : pdf(),
    );
    const { summary } = await crawlThreeWays({
      start: `${site.url}/list?x`,
      follow: [],
      files: tempFolder(),
      records: linked,
    });
    expect([...site.calls, ...other.calls].map(({ path, headers }) => `${path} ${headers.referer}`).sort()).toEqual([
      `/a.pdf ${site.url}/list?x`,
      `/b.pdf ${site.url}/`,
      '/list undefined',
      `/shy.pdf ${site.url}/`,
      '/shy.pdf undefined',
    ]);
    expect([summary.failed, refererFor('http://a.test/', 'https://b.test/')]).toEqual([0, undefined]);
  });

  it('may come with status 201', async () => {
    const site = await startApi(({ path }) => (path === '/' ? links('/made') : { ...pdf(), status: 201 }));
    const job = { start: site.url, follow: [], files: tempFolder(), records: linked };
    await crawlAll(await testScraper(), job);
    expect(contentsOf(job.files)).toEqual(['%PDF-']);
  });

  it('is known without its dropParams, which are sent only if the site insists', async () => {
    let visits = 0;
    const site = await startApi(({ path, query }) => {
      if (path === '/') return links(`/a.pdf?sig=${++visits}`, `/signed.pdf?sig=${visits}`);
      return path === '/a.pdf' || query.sig === String(visits) ? pdf(path) : { status: 403 };
    });
    const job = { start: site.url, follow: [], files: tempFolder(), dropParams: 'sig', records: linked };
    const scraper = await testScraper({ cache: { ttl: 0 } });
    expect(await crawlAll(scraper, job).then(({ records }) => records)).toEqual((await crawlAll(scraper, job)).records);
    expect([contentsOf(job.files), site.hits('/a.pdf')]).toEqual([['%PDF-/a.pdf', '%PDF-/signed.pdf'], 2]);
  });
});

describe('a response that is the file', () => {
  it("is kept for each of a form's answers, from one request", async () => {
    const site = await startApi(({ method, form }) =>
      method === 'POST' ? pdf(form.year) : '<form method=post action=/export></form>',
    );
    const follow = { submit: 'form', form: { year: '{year}' }, with: { year: [1, 2] } };
    const job = { start: site.url, follow, files: tempFolder(), records: { doc: { on: '/export', fields: own } } };
    const { records } = await crawlThreeWays(job);
    expect(records.map(({ file }) => file.url)).toEqual(Array(2).fill(`${site.url}/export`));
    expect([contentsOf(job.files), site.hits('/export')]).toEqual([['%PDF-1', '%PDF-2'], 2]);
  });

  it('may be over maxBody, is none on a web page, and stays when a web page takes its place', async () => {
    const site = await startApi(({ path }) => (path === '/' ? `<html>${links('/get')}` : pdf('x'.repeat(5000))));
    const job = { start: site.url, files: tempFolder(), records: { doc: { fields: own } } };
    const scraper = await testScraper({ cache: { ttl: 0 }, http: { maxBody: 1000 } });
    const { records, summary } = await crawlAll(scraper, job);
    expect([records.map(({ file }) => file?.bytes), summary.failed]).toEqual([[undefined, 5005], 0]);
    site.routes['/get'] = '<html>Please log in';
    expect(await crawlAll(scraper, job)).toMatchObject({ records, summary: { failed: 1 } });
  });

  it('keeps an open counter going', async () => {
    const site = await startApi(({ query }) => (query.n <= 3 ? pdf(query.n) : undefined));
    const start = { url: `${site.url}/?n={n}`, with: { n: { from: 1 } } };
    const job = { start, files: tempFolder(), records: { doc: { fields: own } } };
    expect((await crawlThreeWays(job)).records).toHaveLength(3);
  });
});
