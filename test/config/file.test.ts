import { homedir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ConfigError, loadConfig } from '../../src/index.js';
import { tempFolder } from '../support/folder.js';

const load = (content, env = {}) => loadConfig(join(tempFolder({ 'c.yaml': content }), 'c.yaml'), env);

async function mistakesIn(content) {
  const error = await load(content).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConfigError);
  return error.message.replace(/^.*?c\.yaml/gm, 'c.yaml');
}

describe('a config as people save it', () => {
  const clean = 'cache:\n  ttl: 90 minutes\njobs:\n  café:\n    start: shop.test\n';
  it.each([
    ['a BOM', `\ufeff${clean}`],
    ['UTF-16', Buffer.from(`\ufeff${clean}`, 'utf16le')],
    ['big-endian UTF-16 without a BOM', Buffer.from(clean, 'utf16le').swap16()],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['blank lines and stray spaces', `\n \n${clean.replaceAll('\n', '  \n\n')}`],
    ['a document marker', `---\n${clean}`],
  ])('reads with %s like a clean one', async (_name, content) => {
    expect(await load(content)).toEqual({
      cache: { ttl: 5_400_000 },
      jobs: { café: { start: ['https://shop.test/'] } },
    });
  });

  it('may be empty, or have empty sections', async () => {
    expect(await load('# nothing yet\n')).toEqual({});
    expect(await load('cache:\nhttp:\njobs:\n')).toEqual({ cache: {}, http: {}, jobs: {} });
  });

  it('shares settings through anchors', async () => {
    const { jobs } = await load('jobs:\n  a: &a { start: a.test, maxPages: 2 }\n  b: { <<: *a, maxPages: 3 }\n');
    expect(jobs.b).toEqual({ start: ['https://a.test/'], maxPages: 3 });
  });

  it('takes the usual words for a switch', async () => {
    const { http } = await load('http: { robots: no, cookies: Off, http2: YES, allowPrivate: on }');
    expect(http).toEqual({ robots: false, cookies: false, http2: true, allowPrivate: true });
  });

  it('keeps passwords, headers and keys as they were written', async () => {
    const { http, jobs } = await load(`
http: { headers: { X-Version: 1.10 } }
jobs:
  a:
    login: { url: a.test, fields: { pin: 007, code: 1e5, remember: True } }
    records: { row: { fields: { headers: { css: th, all: true, map: { 01: 1, 1.50: 2 } } } } }`);
    expect(http.headers).toEqual({ 'x-version': '1.10' });
    expect(jobs.a.login.fields).toEqual({ pin: '007', code: '1e5', remember: 'True' });
    expect(jobs.a.records.row.fields.headers).toEqual({ css: 'th', all: true, map: { '01': 1, '1.50': 2 } });
  });

  it('takes paths from its own folder, or from home', async () => {
    const folder = tempFolder({ 'c.yaml': 'state: ~/state\njobs: { a: { output: out/a.csv, summary: "-" } }' });
    expect(await loadConfig(join(folder, 'c.yaml'))).toEqual({
      state: join(homedir(), 'state'),
      jobs: { a: { output: join(folder, 'out/a.csv'), summary: '-' } },
    });
  });
});

describe('environment variables', () => {
  it('fill in text, numbers, durations and switches', async () => {
    const content = `http:\n  retries: \${N}\n  delay: \${PAUSE:-2s}\n  robots: \${R}\n  userAgent: $\${N} \${N}`;
    const { http } = await load(content, { N: '5', R: 'false' });
    expect(http).toEqual({ retries: 5, delay: 2000, robots: false, userAgent: `\${N} 5` });
  });

  it('stay references where they hold secrets', async () => {
    const { http } = await load(`http:\n  headers:\n    Authorization: Bearer \${T}`, { T: 'secret' });
    expect(http.headers).toEqual({ authorization: `Bearer \${T}` });
  });
});

describe('a mistake', () => {
  it.each([
    ['jobs:\n  a:\n    folow: a', 'c.yaml:3: jobs.a.folow: unknown key. Did you mean "follow"?'],
    ['jobs:\n  a:\n    max_pages: 3', 'c.yaml:3: jobs.a.max_pages: unknown key. Did you mean "maxPages"?'],
    ['queue:\n  elephant: 1', 'c.yaml:2: queue.elephant: unknown key. Expected one of store, resumeWithin.'],
    ['ttl: 1h', 'c.yaml:1: ttl: unknown key. It belongs under cache.'],
    ['\nstart: a.test', 'c.yaml:2: start: unknown key. It belongs in a job'],
    ['cache:\n  ttl: 60', 'c.yaml:2: cache.ttl: 60 needs a unit: write 60s or 60ms'],
    ['http:\n  maxBody: 10', 'c.yaml:2: http.maxBody: 10 needs a unit: write 10MB or 10B'],
    ['cache:\n  policy: htp', 'c.yaml:2: cache.policy: expected one of ttl, http, got "htp". Did you mean "http"?'],
    ['http:\n  concurrency: 0', 'c.yaml:2: http.concurrency: expected a whole number of 1 or more, got 0'],
    ['http:\n  robots: maybe', 'c.yaml:2: http.robots: expected true or false, got "maybe"'],
    ['jobs:\n  a:\n    start:\n      - a.test\n      - ftp://b', 'c.yaml:5: jobs.a.start[1]: expected an http or'],
    ['jobs:\n  a:\n    follow: #next', 'got nothing (a value that starts with # needs quotes)'],
    [`state: \${NOWHERE}`, 'c.yaml:1: state: the environment variable NOWHERE is not set'],
    ['cache:\n\tttl: 1h', 'c.yaml:2: this line is indented with a tab'],
    ['cache:\n  ttl:\u00a01h', 'c.yaml:2: this line has a no-break space'],
    ['cache:\n  ttl: 1h\n  ttl: 2h', 'c.yaml:3: this key is given twice'],
    ['cache:\n---\nhttp:', 'c.yaml:2: a second document starts here'],
    ['\nstate: "\\d"', 'c.yaml:2: a backslash in double quotes starts an escape. Use single quotes'],
    ['jobs:\n  a:\n    include: *.html', 'c.yaml:3: *.html names no anchor. Put quotes'],
    ['jobs: &a\n  b: *a', 'c.yaml:2: *a stands inside its own anchor'],
    [Buffer.from('\nstate: café', 'latin1'), 'c.yaml: line 2 is not UTF-8 text'],
    ['- a', 'c.yaml: expected keys and values, got a list'],
  ])('in %j is named with its line', async (content, expected) => {
    expect(await mistakesIn(content)).toContain(expected);
  });

  it('is listed with the others in the order of the file', async () => {
    const mistakes = await mistakesIn('bogus: 1\nhttp:\n  retries: many\ncache:\n  ttl: soon\n');
    expect(mistakes.match(/^c\.yaml:\d+/gm)).toEqual(['c.yaml:1', 'c.yaml:3', 'c.yaml:5']);
  });
});
