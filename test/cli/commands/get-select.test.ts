import { expect, test } from 'vitest';
import { checkSelection, selectIn } from '../../../src/cli/commands/get-select.js';

const pageOf = (body, type = 'text/html') => ({
  url: 'https://shop.test/',
  status: 200,
  headers: { 'content-type': type },
  body: Buffer.from(body),
});
const PAGE = pageOf('<p><a href="/a">A <b>1</b></a><a href="/b">B</a></p><script>S = { list: [1, { x: 2 }] }</script>');

test.each([
  [{ select: 'a' }, ['A 1', 'B']],
  [{ select: 'a', attr: 'href' }, ['/a', '/b']],
  [{ select: 'a::attr(href)' }, ['/a', '/b']],
  [{ select: '//a/text()' }, ['A', 'B']],
  [{ select: '//a[1]', html: true }, ['<a href="/a">A <b>1</b></a>']],
  [{ select: '{ js: S, json: $.list }' }, ['1', '{"x":2}']],
  [{ select: '{ css: a, as: url, all: false }' }, ['https://shop.test/a']],
  [{ select: 'nav' }, []],
  [{}, undefined],
])('%j finds %j', async (flags, matches) => {
  expect((await selectIn(PAGE, flags))?.matches).toEqual(matches);
});

test('takes a path into a JSON response', async () => {
  expect(
    (await selectIn(pageOf('[{"a":1},{"a":2}]', 'application/json'), { select: '$[?@.a > 1].a' }))?.matches,
  ).toEqual(['2']);
});

test.each([
  [{ select: '//a[' }, '--select: expected XPath'],
  [{ select: '{ xpth: //a }' }, 'xpath'],
  [{ select: ' ' }, '--select: expected some text'],
  [{ html: true }, 'needed with --html'],
  [{ select: 'a', attr: '@href' }, '--attr: expected the name'],
])('refuses %j', (flags, words) => {
  expect(() => checkSelection(flags)).toThrow(words);
});

test('says when the selector cannot suit the response', async () => {
  const { advice } = await selectIn(pageOf('{"a":1}', 'application/json'), { select: 'h1' });
  expect(advice).toContain('answered with JSON');
});

test('reads the cells of a CSV file', async () => {
  expect((await selectIn(pageOf('a;b\n', 'text/csv'), { select: 'td' })).matches).toEqual(['a', 'b']);
});
