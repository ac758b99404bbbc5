import { hash, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, deflateRawSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { until } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { links, redirect, startOrigin } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { startRedis } from '../support/servers.js';

const HOURS = 3_600_000;
const sha256 = (bytes) => hash('sha256', bytes);

/** An invented document that is served with an ETag. */
function pdf(body, headers = {}) {
  const etag = `"${sha256(body)}"`;
  return (request) =>
    request.headers['if-none-match'] === etag
      ? { status: 304 }
      : { headers: { 'content-type': 'application/pdf', etag, ...headers }, body };
}

const cutShort = (_request, response) =>
  void response.writeHead(200, { 'content-length': 5000 }).write('%PDF-half', () => response.destroy());

async function archive(documents, config = {}, more = {}) {
  const site = await startOrigin({ '/': links(...Object.keys(documents)), ...documents });
  const files = join(tempFolder(), 'files');
  const fields = { link: { attr: 'href' }, file: { attr: 'href', as: 'file' } };
  const job = {
    name: 'archive',
    start: site.url,
    follow: [],
    files,
    records: { document: { each: 'a', key: 'link', fields } },
    ...more,
  };
  const scraper = await testScraper(config);
  const crawl = async (changes = {}, by = scraper) => {
    const { records, summary } = await crawlAll(by, { ...job, ...changes });
    return { records, summary, saved: records.map(({ file }) => file), asked: site.takePaths().sort() };
  };
  const read = ({ path }) => readFileSync(join(files, path), 'utf8');
  return { site, files, job, scraper, crawl, read, listed: () => readdirSync(files) };
}

describe('a file', () => {
  it('costs no request within the TTL, a conditional one after it, and keeps its path when it changes', async () => {
    const { site, files, scraper, crawl, read, listed } = await archive({ '/a.pdf': pdf('%PDF-one') });
    const { saved } = await crawl();
    const path = expect.stringMatching(/^a-\w{16}\.pdf$/);
    expect(saved).toEqual([{ url: `${site.url}/a.pdf`, path, bytes: 8, sha256: sha256('%PDF-one') }]);
    const { ino } = statSync(join(files, saved[0].path));
    expect(await crawl()).toMatchObject({ saved, asked: [] });

    scraper.clock.advance(2 * HOURS);
    site.routes['/a.pdf'] = ({ headers }) => ({ status: headers['if-none-match'] ? 304 : 500 });
    expect(await crawl()).toMatchObject({ saved, asked: ['/', '/a.pdf'], summary: { failed: 0 } });
    expect(statSync(join(files, saved[0].path)).ino).toBe(ino);

    scraper.clock.advance(2 * HOURS);
    site.routes['/a.pdf'] = pdf('%PDF-two', { 'content-disposition': 'attachment; filename=other.pdf' });
    expect((await crawl()).saved).toEqual([{ ...saved[0], sha256: sha256('%PDF-two') }]);
    expect([read(saved[0]), listed()]).toEqual(['%PDF-two', [saved[0].path]]);
  });

  it.each([
    ['deleted', (path) => rmSync(path)],
    ['altered', (path) => writeFileSync(path, '%PDF-odd')],
  ])('that was %s here is fetched again, though not offline', async (_name, spoil) => {
    const { files, crawl, read } = await archive({ '/a.pdf': pdf('%PDF-one') });
    const offline = { cache: { offline: true, ttl: 0 } };
    const { saved } = await crawl();
    expect(await crawl(offline)).toMatchObject({ saved, asked: [], summary: { failed: 0 } });
    spoil(join(files, saved[0].path));
    expect((await crawl(offline)).summary.failures[0].reason).toContain('missing from the files folder');
    expect(await crawl()).toMatchObject({ saved, asked: ['/a.pdf'] });
    expect(read(saved[0])).toBe('%PDF-one');
  });

  it('never takes the place of another with its name, and two links to it both get it', async () => {
    const named = { 'content-disposition': 'attachment; filename="../report.pdf"' };
    const { crawl, read, listed } = await archive({
      '/get?1': pdf('one', named),
      '/get?2': pdf('two', named),
      '/latest': redirect('/get?2'),
    });
    for (const _run of [1, 2]) expect((await crawl()).saved.map(read)).toEqual(['one', 'two', 'two']);
    expect(listed()).toHaveLength(3);
  });

  it('is decoded as it streams, beyond http.maxBody, but an archive stays packed', async () => {
    const body = randomBytes(400_000);
    const { crawl } = await archive(
      {
        '/a.bin': pdf(body),
        '/b.bin': pdf(gzipSync(body), { 'content-encoding': 'gzip' }),
        '/c.bin': pdf(brotliCompressSync(deflateRawSync(body)), { 'content-encoding': 'deflate, br' }),
        '/d.tar.gz': pdf(gzipSync(body), { 'content-encoding': 'gzip' }),
      },
      { http: { maxBody: '10KB' } },
    );
    expect((await crawl()).saved.map((file) => file.sha256)).toEqual([body, body, body, gzipSync(body)].map(sha256));
  });

  it('is found in lists, nested and carried fields, and asked for once', async () => {
    const { site, crawl, read } = await archive({
      '/a.pdf': pdf('a'),
      '/b.pdf': pdf('b'),
      '/gone.pdf': { status: 404 },
    });
    site.routes['/'] += '<p><img src="/b.pdf"><b data-to="/detail"></b></p>';
    site.routes['/detail'] = links('/a.pdf', '/gone.pdf', '/b.pdf');
    const file = { attr: 'href', as: 'file' };
    const { records, asked } = await crawl({
      cache: { enabled: false },
      follow: [{ each: 'p', css: 'b', attr: 'data-to', carry: { cover: { css: 'img', attr: 'src', as: 'file' } } }],
      records: {
        page: { on: '/detail', fields: { all: { css: 'a', all: true, ...file }, one: { css: 'a', fields: { file } } } },
      },
    });
    const [{ all, one, cover }] = records;
    expect([all.map(read), read(one.file), read(cover)]).toEqual([['a', 'b'], 'a', 'b']);
    expect(asked).toEqual(['/', '/a.pdf', '/b.pdf', '/detail', '/gone.pdf']);
  });

  it('is spared with its page, and checked when its page is', async () => {
    const { site, scraper, job } = await archive({});
    const pages = Array.from({ length: 40 }, (_, number) => `/issue/${number}`);
    site.routes['/'] = `<nav>${links(...pages)}</nav>`;
    site.routes['*'] = (request) =>
      request.url.endsWith('.pdf') ? pdf('%PDF-')(request) : links(`${request.url}.pdf`);
    const output = join(scraper.state, 'out.jsonl');
    const records = { document: { ...job.records.document, on: '/issue/*' } };
    const run = () =>
      scraper.run({ ...job, follow: ['nav a'], records, output, revisit: { within: '30d', current: '50%' } });
    await run();
    site.takePaths();
    scraper.clock.advance(2 * HOURS);
    expect((await run()).sources.spared).toBeGreaterThan(0);
    const asked = site.takePaths();
    expect(pages.filter((page) => asked.includes(`${page}.pdf`))).toEqual(pages.filter((page) => asked.includes(page)));
    expect(readFileSync(output, 'utf8').split(sha256('%PDF-'))).toHaveLength(41);
  });

  it('is kept apart from the page that a link to it gives', async () => {
    const table = { headers: { 'content-type': 'application/json' }, body: '[1]' };
    const { site, scraper, crawl, read } = await archive({ '/a.json': table });
    expect((await crawl()).saved.map(read)).toEqual(['[1]']);
    expect((await scraper.fetch(`${site.url}/a.json`)).text).toBe('[1]');
  });

  it('is recorded from a warm run, and replayed into another folder', async () => {
    const body = randomBytes(50_000);
    const { job, scraper, crawl } = await archive({ '/a.pdf': redirect('/b.pdf', 301), '/b.pdf': pdf(body) });
    const { saved } = await crawl();
    const record = join(tempFolder(), 'run.warc.gz');
    await scraper.run({ ...job, output: join(scraper.state, 'out.jsonl') }, { record });
    const files = tempFolder();
    const replayer = await testScraper({ replay: record, http: { maxBody: '10KB' } });
    expect(await crawl({ files }, replayer)).toMatchObject({ saved, asked: [] });
    expect(readFileSync(join(files, saved[0].path))).toEqual(body);
  });

  it('behind a login is not taken for the form that an expired session gets', async () => {
    const form = '<html><form method="post" action="/login"><input name="user"><input type="password"></form>';
    const { site, crawl, read } = await archive({
      '/a.pdf': ({ headers }) => (headers.cookie === 'session=2' ? '%PDF-' : form),
    });
    let logins = 0;
    site.routes['/login'] = ({ method }) =>
      method === 'GET' ? form : { headers: { 'set-cookie': `session=${++logins}` } };
    const { saved } = await crawl({ login: { url: `${site.url}/login`, fields: { user: 'ann' } } });
    expect(saved.map(read)).toEqual(['%PDF-']);
  });
});

describe('a download that gives no file', () => {
  const endless = (_request, response) => {
    const timer = setInterval(() => response.write(Buffer.alloc(60_000)), 2);
    response.on('close', () => clearInterval(timer));
  };
  it.each([
    ['is cut off', cutShort, 'failures', 'cut off'],
    [
      'ends within its compression',
      pdf(gzipSync('%PDF-one').subarray(0, -9), { 'content-encoding': 'gzip' }),
      'failures',
      'cut off',
    ],
    ['states too large a size', pdf('x', { 'content-length': 2 ** 21 }), 'failures', 'over 1 MB; raise http.maxFile'],
    ['has no end', endless, 'failures', 'raise http.maxFile'],
    [
      'expands too far',
      pdf(gzipSync(Buffer.alloc(2 ** 23)), { 'content-encoding': 'gzip' }),
      'failures',
      'raise http.maxFile',
    ],
    ['is a web page', '<!DOCTYPE html><title>Back soon</title>', 'failures', 'a web page in place of the file'],
    ['is a part', { status: 206, body: '%PDF' }, 'failures', '206'],
    ['is gone', { status: 404 }, 'brokenLinks', '404'],
    ['is disallowed', redirect('/private/a.pdf'), 'skips', 'robots.txt'],
  ])('leaves nothing behind and keeps its record when it %s', async (_name, route, list, reason) => {
    const { site, crawl, listed } = await archive(
      { '/a.pdf': route, '/b.pdf': pdf('b') },
      { http: { maxFile: '1MB' } },
    );
    site.routes['/robots.txt'] = 'User-agent: *\nDisallow: /private';
    const { saved, summary } = await crawl();
    expect(saved).toEqual([null, expect.objectContaining({ bytes: 1 })]);
    expect(summary[list]).toEqual([{ url: `${site.url}/a.pdf`, reason: expect.stringContaining(reason) }]);
    expect(listed()).toEqual([saved[1].path]);
  });

  it('is any web page, unless the link or the site names it as a file', async () => {
    const body = '<html>Session expired';
    const offered = { headers: { 'content-disposition': 'attachment; filename=table.xls' }, body };
    const { saved, summary } = await (await archive({ '/get/1/': body, '/a.html': body, '/export': offered })).crawl();
    expect([saved.map(Boolean), summary.failed]).toEqual([[false, true, true], 1]);
  });

  it('is asked for again within the TTL', async () => {
    const { site, crawl, read } = await archive({ '/a.pdf': '<html>Back soon' });
    expect((await crawl()).saved).toEqual([null]);
    site.routes['/a.pdf'] = pdf('%PDF-one');
    expect((await crawl()).saved.map(read)).toEqual(['%PDF-one']);
  });

  it('is no change in the feed, and a changed file is one', async () => {
    const { site, job, scraper } = await archive({ '/a.pdf': pdf('%PDF-one') }, { cache: { ttl: 0 } });
    const run = () =>
      scraper.run({ ...job, output: join(scraper.state, 'out.jsonl'), changes: join(scraper.state, 'changes.jsonl') });
    await run();
    site.routes['/a.pdf'] = cutShort;
    expect(await run()).toMatchObject({ status: 'partial', failed: 1, changes: { added: 0, changed: 0, removed: 0 } });
    site.routes['/a.pdf'] = pdf('%PDF-two');
    expect(await run()).toMatchObject({ status: 'done', changes: { added: 0, changed: 1, removed: 0 } });
  });

  it('ends at once with its run, and is not kept', async () => {
    const { job, scraper, listed, site } = await archive({
      '/a.pdf': (_request, response) => void response.write('%PDF-'),
    });
    const stopper = new AbortController();
    const run = scraper.run({ ...job, output: join(scraper.state, 'out.jsonl') }, { signal: stopper.signal });
    const staged = () => readdirSync(join(scraper.state, 'jobs/archive/downloads'));
    await until(() => site.hits('/a.pdf') > 0 && staged().length > 0);
    stopper.abort();
    expect(await run).toMatchObject({ status: 'interrupted', failed: 0 });
    expect([listed(), staged()]).toEqual([[], []]);
  });
});

it('refuses a folder that cannot be used before any request', async () => {
  const { site, files, crawl } = await archive({});
  writeFileSync(files, '');
  await expect(crawl()).rejects.toThrow(`Cannot keep files in ${files}`);
  expect(site.hits()).toBe(0);
});

it('is refused for workers before any request', async () => {
  const { url } = await startRedis();
  const { site, scraper, job } = await archive({}, { queue: { store: url } }, { distributed: true });
  await expect(scraper.run({ ...job, output: join(scraper.state, 'out.jsonl') })).rejects.toThrow(
    '"as: file" cannot run on workers',
  );
  expect(site.hits()).toBe(0);
});
