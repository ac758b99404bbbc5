// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are references to variables, as a job writes them
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Body } from '../../src/cache/pages/body.js';
import { openRecorder } from '../../src/replay/recorder.js';
import { recordingKey } from '../../src/replay/requests.js';
import { tempFolder } from '../support/folder.js';
import { failsWith, replayOf, replayOfFile, SITE } from './support.js';

const url = `${SITE}/api`;
const post = (body, rest = {}) => ({ method: 'POST', isRead: true, body, ...rest });
const keyOf = (body) => recordingKey({ url, ...post(body) });

async function warcOf(exchanges, path = join(tempFolder(), 'run.warc'), append = false) {
  const recorder = await openRecorder(path, { append });
  for (const [request, text, headers = {}] of exchanges) {
    const response = { url, status: 200, headers, body: Body.of(Buffer.from(text)), fetchedAt: 0 };
    await recorder.layer(async () => response)({ url, headers: {}, ...request });
  }
  await recorder.close();
  return path;
}

function harOf(exchanges) {
  const entries = exchanges.map(([{ method = 'GET', body, params }, text]) => ({
    request: { method, url, postData: { text: body, params } },
    response: { status: 200, content: { text } },
  }));
  return join(tempFolder({ 'a.har': JSON.stringify({ log: { entries } }) }), 'a.har');
}

test.each([
  ['{"a":1,"b":{"c":"é","d":[1.0]}}', ' { "b": { "d": [1], "c": "\\u00e9" },\n "a": 1 }'],
  ['q=green+tea&page=2&x=%C3%A9', 'x=é&page=2&q=green%20tea'],
  ['--one\r\nname\r\n--one--', '--two\r\nname\r\n--two--'],
])('%j is the same body as %j', (a, b) => expect(keyOf(a)).toBe(keyOf(b)));

test.each([
  ['{"id":9007199254740993}', '{"id":9007199254740992}'],
  ['{"a":1}', '{"a":"1"}'],
  ['[1,2]', '[2,1]'],
  ['sort=a&sort=b', 'sort=b&sort=a'],
  ['q=%F7', 'q=%F8'],
  ['a=1%26b%3D2', 'a=1&b=2'],
  ['{ shops }', '{ stores }'],
])('%j is another body than %j', (a, b) => expect(keyOf(a)).not.toBe(keyOf(b)));

test('neither spacing nor the order of keys tells two JSON bodies apart', async () => {
  await fc.assert(
    fc.property(fc.dictionary(fc.string(), fc.jsonValue()), (value) => {
      const reversed = Object.fromEntries(Object.entries(value).reverse());
      expect(keyOf(JSON.stringify(reversed, null, 2))).toBe(keyOf(JSON.stringify(value)));
    }),
    { seed: 1 },
  );
});

describe.each([warcOf, harOf])('%o', (archiveOf) => {
  test('tells requests apart by method and body', async () => {
    const long = `state=${'x'.repeat(300_000)}`;
    const exchanges = [
      [{}, 'got'],
      [post('{"page":1,"q":"a"}'), 'one'],
      [post('{"page":2,"q":"a"}'), 'two'],
      [post(`${long}1`), 'long one'],
      [post(`${long}2`), 'long two'],
      [{ method: 'PUT', body: '{"page":1,"q":"a"}' }, 'put'],
    ];
    const get = await replayOf(await archiveOf(exchanges));
    for (const [request, text] of exchanges) expect((await get(url, request)).text).toBe(text);
    expect((await get(url, post('{ "q": "a", "page": 2 }'))).text).toBe('two');
    await expect(get(url, post('{}'))).rejects.toMatchObject(failsWith('not-recorded', `POST ${url} with this body`));
  });

  test('lets the name of a secret stand for any value, and for no more than that', async () => {
    const get = await replayOf(
      await archiveOf([
        [post('{"key":"abc","page":1}'), 'json'],
        [post('{"key":"abc","more":"x","page":1}'), 'more'],
        [post('page=1&key=a%2Bc'), 'form'],
      ]),
    );
    expect((await get(url, post('{"page":1,"key":"${KEY}"}'))).text).toBe('json');
    expect((await get(url, post('key=${KEY}&page=1'))).text).toBe('form');
    await expect(get(url, post('key=${KEY}&page=2'))).rejects.toMatchObject(failsWith('not-recorded'));
  });
});

test('a HAR may give a form as its fields', async () => {
  const get = await replayOf(harOf([[{ method: 'POST', params: [{ name: 'q', value: 'a b' }] }, 'found']]));
  expect((await get(url, post('q=a+b'))).text).toBe('found');
});

test('a body whose token has changed is found by its variant', async () => {
  const get = await replayOf(await warcOf([1, 2].map((n) => [post(`token=${n}`, { variant: `page ${n}` }), `${n}`])));
  expect((await get(url, post('token=9', { variant: 'page 1' }))).text).toBe('1');
});

test('the page that a form redirects to is kept once for each form, and apart from a plain GET', async () => {
  const exchanges = [
    [{}, 'form'],
    [{ variant: 'tea' }, 'none'],
    [{ variant: 'jam' }, 'none'],
    [{ variant: 'oil' }, 'oil'],
  ];
  const get = await replayOf(await warcOf(exchanges));
  for (const [request, text] of exchanges) expect((await get(url, request)).text).toBe(text);
});

test('a resumed recording does not take the answer to a POST for that to a GET', async () => {
  const path = await warcOf([[post('a=1'), 'same']]);
  await warcOf([[{}, 'same']], path, true);
  expect((await (await replayOf(path))(url)).text).toBe('same');
});

test('a folder answers no POST', async () => {
  const get = await replayOf(tempFolder({ 'shop.test/api': 'page' }));
  await expect(get(url, post('a=1'))).rejects.toMatchObject(failsWith('not-recorded', 'WARC or a HAR'));
});

test('header bytes are recorded as they came, and those of the first format still read rightly', async () => {
  const asSent = Buffer.from('voilà').toString('latin1');
  const path = await warcOf([[{}, '', { 'x-name': asSent }]]);
  expect(readFileSync(path, 'utf8')).toContain('x-name: voilà\r\n');
  expect((await (await replayOf(path))(url)).headers['x-name']).toBe(asSent);

  // Of the same length, so that the record stays whole.
  const first = readFileSync(await warcOf([[{}, '', { 'x-name': 'voil----' }]]), 'utf8');
  writeFileSync(path, first.replace('Warmcrawl-Format: 2\r\n', '').replace('voil----', asSent));
  expect((await (await replayOf(path))(url)).headers['x-name']).toBe(asSent);
});

test("raw bytes in another tool's Location are escaped as they stand", async () => {
  const block = 'HTTP/1.1 301 Moved\r\nLocation: /caf\xe9\r\n\r\n';
  const head = `WARC/1.0\r\nWARC-Type: response\r\nWARC-Target-URI: ${url}\r\nContent-Length: ${block.length}\r\n\r\n`;
  const get = await replayOfFile(Buffer.from(`${head}${block}\r\n\r\n`, 'latin1'));
  expect((await get(url)).headers.location).toBe('/caf%E9');
});
