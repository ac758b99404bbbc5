import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/folder.js';
import { failsWith, replayOf, replayOfFile, SITE } from './support.js';

const STARTED = '2030-01-02T03:04:05.678+01:00';
const entry = (path, content, { status = 200, method = 'GET', headers = {}, redirectURL = '' } = {}) => ({
  startedDateTime: STARTED,
  request: { method, url: SITE + path },
  response: {
    status,
    redirectURL,
    content,
    headers: Object.entries(headers).map(([name, value]) => ({ name, value })),
  },
});
const har = (...entries) => JSON.stringify({ log: { version: '1.2', entries } });

test('text is UTF-8 whatever the site sent, and cookies and codings are gone', async () => {
  const headers = { 'Content-Type': 'text/html; charset=windows-1251', 'Content-Encoding': 'br', 'Set-Cookie': 'a=1' };
  const page = await (await replayOfFile(har(entry('/%7ea#top', { text: 'Книга' }, { headers }))))('/~a');
  expect(page).toMatchObject({ status: 200, text: 'Книга', fetchedAt: Date.parse(STARTED) });
  expect(page.headers).toEqual({ 'content-type': 'text/html; charset=utf-8', 'content-length': '10' });
});

test('base64 keeps its bytes and its charset', async () => {
  const content = { text: '6Q==', encoding: 'base64', mimeType: 'text/html; charset=latin1' };
  const page = await (await replayOfFile(har(entry('/', content))))('/');
  expect([page.body.bytes, page.headers['content-type']]).toEqual([Buffer.of(0xe9), 'text/html; charset=latin1']);
});

test.each(['utf8', 'utf16le'])('reads %s with a BOM', async (encoding) => {
  const get = await replayOfFile(Buffer.from(`\uFEFF${har(entry('/', { text: 'é' }))}`, encoding));
  expect((await get('/')).text).toBe('é');
});

test('a 304 with a body is a 200; redirects, errors and empty pages need no body', async () => {
  const get = await replayOfFile(
    har(
      entry('/cached', { text: 'page' }, { status: 304 }),
      entry('/old', {}, { status: 301, redirectURL: '/new' }),
      entry('/gone', undefined, { status: 404 }),
      entry('/empty', { text: '', size: 0 }),
    ),
  );
  expect(await get('/cached')).toMatchObject({ status: 200, text: 'page' });
  expect(await get('/old')).toMatchObject({ status: 301, headers: { location: '/new' } });
  expect(await get('/gone')).toMatchObject({ status: 404 });
  expect(await get('/empty')).toMatchObject({ status: 200, text: '' });
});

test('the last usable entry wins', async () => {
  const get = await replayOfFile(
    har(
      entry('/', { text: 'first' }),
      entry('/', { text: 'second' }),
      entry('/', { text: 'posted' }, { method: 'POST' }),
      entry('/', { size: 6 }),
      entry('/', {}, { status: 304 }),
      entry('/', {}, { status: 0 }),
      entry('/', { text: 'busy' }, { status: 503 }),
      { request: { method: 'GET', url: `${SITE}/` } },
      entry('/no-body', { size: 6 }),
    ),
  );
  expect((await get('/')).text).toBe('second');
  await expect(get('/no-body')).rejects.toMatchObject(failsWith('not-recorded', 'with content'));
});

test('a body over maxBody fails', async () => {
  const get = await replayOfFile(har(entry('/', { text: 'x'.repeat(11) })), 10);
  await expect(get('/')).rejects.toMatchObject(failsWith('too-large'));
});

test('a HAR over the limit is refused', async () => {
  const path = join(tempFolder({ 'big.har': '{' }), 'big.har');
  truncateSync(path, 201 * 2 ** 20);
  await expect(replayOf(path)).rejects.toThrow('200 MB at most');
});

test('entries count in the order of their times', async () => {
  const later = { ...entry('/', { text: 'later' }), startedDateTime: '2030-01-02T02:05:00Z' };
  expect((await (await replayOfFile(har(later, entry('/', { text: 'earlier' }))))('/')).text).toBe('later');
});

test.each([
  [{ text: '<html><p>a', size: 2000 }, {}],
  [{ text: '{"a":[1,', size: 2000 }, {}],
  [{ text: 'AAAA', encoding: 'base64', size: 2000 }, {}],
  [{ text: '<html><p>a' }, { 'Content-Length': '2000' }],
])('a body that was cut short fails, unless a whole one is there: %j', async (content, headers) => {
  const cut = (path) => entry(path, content, { headers });
  const get = await replayOfFile(har(cut('/cut'), entry('/both', { text: 'whole', size: 5 }), cut('/both')));
  await expect(get('/cut')).rejects.toMatchObject(failsWith('cut-off', 'only a part'));
  expect((await get('/both')).text).toBe('whole');
});

test.each([
  { text: 'after a BOM', size: 14 },
  { text: 'sixteen', size: 16, mimeType: 'text/plain; charset=UTF-16' },
  { text: '<html>edited</html>\n', size: 2000 },
  { text: '{"token":"removed"}', size: 2000 },
  { text: 'no size', size: -1 },
])('a whole body is not taken for a cut one: %j', async (content) => {
  expect((await (await replayOfFile(har(entry('/', content))))('/')).text).toBe(content.text);
});

test('a request is found without the time that its page put in it, but not without a cursor', async () => {
  const now = Date.parse(STARTED) - 50;
  const posted = entry('/search', { text: 'posted' }, { method: 'POST' });
  posted.request.postData = { text: `{"at":${now},"q":"tea"}` };
  const get = await replayOfFile(
    har(entry(`/api?_=${now}`, { text: 'got' }), entry('/api?after=1500000000000', { text: 'old' }), posted),
  );
  expect((await get('/api?_=')).text).toBe('got');
  expect((await get('/search', { method: 'POST', body: '{"q":"tea","at":0}' })).text).toBe('posted');
  await expect(get('/api?after=')).rejects.toMatchObject(failsWith('not-recorded'));
});
