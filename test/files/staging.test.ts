import { hash } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Downloads } from '../../src/files/downloads.js';
import { markOf } from '../../src/files/names.js';
import { tempFolder } from '../support/folder.js';
import { DAY, nightly } from '../support/nightly.js';
import { links, startOrigin } from '../support/origin.js';

const typed = (type, body, headers = {}) => ({ headers: { 'content-type': type, ...headers }, body });
const pdf = (text) => typed('application/pdf', `%PDF ${text}`);
const contentsOf = (folder) => readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));

async function archive(documents, more = {}, config = () => ({})) {
  const site = await startOrigin({ '/': links(...Object.keys(documents)), ...documents });
  const files = join(tempFolder(), 'files');
  const fields = { link: { attr: 'href' }, file: { attr: 'href', as: 'file' } };
  const records = { document: { each: 'a', key: 'link', fields } };
  const job = { start: site.url, follow: [], files, records, ...more };
  const runs = nightly(job, { config: config(job) });
  const read = ({ file }) => readFileSync(join(files, file.path), 'utf8');
  const litter = () => readdirSync(runs.state, { recursive: true }).filter((name) => name.includes('downloads'));
  return { site, files, read, litter, ...runs };
}

describe('a run', () => {
  it('that misses its expect leaves the files alone, and the next gets the new ones within the TTL', async () => {
    const { site, files, run, night, read, litter } = await archive({ '/a.pdf': pdf('one') });
    await run();
    site.routes['/a.pdf'] = pdf('two');
    await night({ expect: { records: 2 } });
    expect([contentsOf(files), litter()]).toEqual([['%PDF one'], []]);
    expect((await run()).records.map(read)).toEqual(['%PDF two']);
  });

  it.each([
    ['resumes without downloading again', {}, 'two'],
    ['that is abandoned leaves nothing behind', { fresh: true }, 'three'],
  ])('%s after an interruption', async (_name, options, text) => {
    const more = { follow: ['link'], cache: { ttl: 0 } };
    const { site, files, run, read, litter } = await archive({ '/a.pdf': pdf('one') }, more);
    site.routes['/'] += '<link href="/last">';
    site.routes['/last'] = '<link href="/end">';
    site.routes['/end'] = '';
    await run();
    site.routes['/a.pdf'] = pdf('two');
    const stopper = new AbortController();
    const { summary } = await run({}, { signal: stopper.signal, onVisit: () => stopper.abort() });
    expect([summary.status, contentsOf(files)]).toEqual(['interrupted', ['%PDF one']]);
    site.routes['/a.pdf'] = pdf('three');
    expect((await run({}, options)).records.map(read)).toEqual([`%PDF ${text}`]);
    expect([contentsOf(files), litter()]).toEqual([[`%PDF ${text}`], []]);
  });
});

describe('an answer in place of a file', () => {
  const csv = typed('text/csv', 'a,b\n1,2\n');
  it.each([
    ['/a.pdf', pdf('one'), typed('application/pdf', ''), 'an empty answer'],
    ['/a.pdf', pdf('one'), typed('application/json', '{"error":"quota"}'), 'an error message'],
    ['/a.pdf', pdf('one'), typed('application/pdf', 'Quota exceeded'), 'text'],
    ['/get', pdf('one'), typed('text/plain', 'Down for maintenance'), 'text'],
    ['/a.csv', csv, typed('application/json', '{"wait":30}'), 'JSON'],
    ['/a.csv', csv, typed('text/xml', '<?xml version="1.0"?><Error><Code>1</Code></Error>'), 'an error message'],
    ['/a.json', typed('text/json', '{"errors":[1],"n":1}'), typed('text/json', '{"ok":false}'), 'an error message'],
  ])('at %s is a failure and no change (%#)', async (path, good, bad, reason) => {
    const { site, run, night, read } = await archive({ [path]: good });
    const { records } = await run();
    site.routes[path] = bad;
    const after = await night();
    expect(after.summary.failures).toMatchObject([{ reason: expect.stringContaining(`sent ${reason} in place`) }]);
    expect(after.summary.changes).toMatchObject({ added: 0, changed: 0, removed: 0 });
    expect([after.records, records.map(read)]).toEqual([records, [good.body]]);
    site.routes[path] = good;
    expect((await run()).summary.failed).toBe(0);
  });

  it('is not confirmed by its date once the file is back', async () => {
    const page = typed('text/html', '<html>Back soon', { 'last-modified': 'Tue, 01 Jan 2030 00:00:00 GMT' });
    const { site, run, night, read } = await archive({ '/a.pdf': page });
    await run();
    site.routes['/a.pdf'] = ({ headers }) => (headers['if-modified-since'] ? { status: 304 } : pdf('one'));
    expect((await night()).records.map(read)).toEqual(['%PDF one']);
  });
});

it('checks a file within the time of revisit, though it failed when its page was checked', async () => {
  const { site, run, night, read, clock } = await archive({ '/a.pdf': pdf('one') });
  const pages = Array.from({ length: 30 }, (_, at) => `/p/${at}`);
  for (const page of pages) site.routes[page] = links(`${page}.pdf`);
  site.routes['/'] = `<nav>${links(...pages)}</nav>`;
  const document = { on: '/p/*', fields: { file: { css: 'a', as: 'file' } } };
  const job = { follow: ['nav a'], records: { document }, revisit: { within: '7d', current: '50%' } };
  site.routes['*'] = pdf('one');
  await run(job);
  clock.advance(7 * DAY);
  site.routes['*'] = { status: 403 };
  expect((await run(job)).summary.failed).toBe(30);
  site.routes['*'] = pdf('two');
  expect((await night(job)).records.map(read)).toEqual(pages.map(() => '%PDF two'));
});

describe('jobs that share a folder', () => {
  it("do not overwrite each other's bytes", async () => {
    const { site, run, night, read } = await archive({ '/a.pdf': pdf('one') });
    const first = await run({ name: 'first' });
    await run({ name: 'second' });
    site.routes['/a.pdf'] = pdf('two');
    const second = await night({ name: 'second' });
    expect([...first.records, ...second.records].map(read)).toEqual(['%PDF one', '%PDF two']);
  });

  it.each([
    ['replace it when they are alone', () => ({}), ['%PDF two']],
    ['leave it to the other job of their config', (job) => ({ jobs: { other: job } }), ['%PDF one', '%PDF two']],
  ])("keep the name of an earlier release's file, and %s", async (_name, config, contents) => {
    const { site, files, run, night, read } = await archive({ '/a.pdf': pdf('one') }, {}, config);
    const path = `a-${markOf(`${site.url}/a.pdf`)}.pdf`;
    renameSync(join(files, (await run()).records[0].file.path), join(files, path));
    site.takePaths();
    expect([(await run()).records[0].file.path, site.takePaths()]).toEqual([path, []]);
    site.routes['/a.pdf'] = pdf('two');
    expect((await night()).records.map(read)).toEqual(['%PDF two']);
    expect(contentsOf(files).sort()).toEqual(contents);
  });
});

describe('staged files', () => {
  function setUp(parent = tempFolder()) {
    const [folder, staging] = [join(tempFolder(), 'files'), join(parent, 'staging')];
    const open = (more = {}) => new Downloads({ job: 'shop', folder, staging, isShared: false, ...more });
    async function stage(downloads, name, text) {
      const url = `http://shop.test/${name}`;
      await downloads.keep(url, await downloads.write(url, [Buffer.from(text)]), { url, headers: {} });
      const sha256 = hash('sha256', text);
      return { sheets: [{ path: downloads.copyOf(url, sha256).name, sha256 }] };
    }
    return { folder, staging, open, stage };
  }

  it('are placed by the next process, as far as the committed records describe them', async () => {
    const { folder, staging, open, stage } = setUp();
    const killed = open();
    const old = await stage(killed, 'c.txt', 'old');
    const [a, b] = [await stage(killed, 'a.txt', 'a'), await stage(killed, 'b.txt', 'b')];
    killed.place([old, a]);
    await stage(killed, 'c.txt', 'unconfirmed');
    const next = open();
    for (const _time of [1, 2]) next.place([a, b, old]);
    next.drop();
    expect([contentsOf(folder), existsSync(staging)]).toEqual([['a', 'b', 'old'], false]);
  });

  it('of a dry run do not create the folder', async () => {
    const { folder, open, stage } = setUp();
    const downloads = open({ isDryRun: true });
    downloads.place([await stage(downloads, 'a.txt', 'a')]);
    expect(existsSync(folder)).toBe(false);
  });

  const hasOtherDisk = existsSync('/dev/shm') && statSync('/dev/shm').dev !== statSync(tmpdir()).dev;
  it.runIf(hasOtherDisk)('reach a folder on another disk', async () => {
    const parent = mkdtempSync('/dev/shm/warmcrawl-test-');
    onTestFinished(() => rmSync(parent, { recursive: true }));
    const { folder, staging, open, stage } = setUp(parent);
    const downloads = open();
    downloads.place([await stage(downloads, 'a.txt', 'a')]);
    expect([contentsOf(folder), readdirSync(staging)]).toEqual([['a'], []]);
  });
});
