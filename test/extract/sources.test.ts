import { expect, test } from 'vitest';
import { checkRules } from '../../src/extract/checks/rules.js';
import { extract, loadLibraries } from '../../src/extract/extract.js';
import { fieldIn, pageOf, recordsIn, rulesOf, run } from './support.js';

const JSON_TYPE = 'application/json';

test.each([
  ['p::text', 'Price:'],
  [{ css: 'p::text', all: true }, ['Price:', 'left']],
  [{ css: 'p ::text', all: true }, ['Price:', '5', 'left']],
  [{ css: 'p *::text', all: true }, ['Price:', '5', 'left']],
  [{ css: 'b::text, a::text', all: true }, ['5', 'one', 'a::text']],
  ['a::attr(href)', '/x'],
  ["div ::attr('href')", '/x'],
  [{ css: 'a::attr(href)', as: 'url' }, 'https://shop.test/x'],
  ['a:contains("a::text")::attr(href)', '/x'],
  [{ css: 'script::text', json: '$.a' }, 'b  c'],
  [{ css: 'script', json: '$.a' }, 'b  c'],
  [{ css: 'div', attr: 'data-x', json: '$.n' }, 1],
  [{ xpath: '//@data-x', json: '$.n' }, 1],
  [{ css: 'p', match: '(?i)PRICE: (?P<n>\\d)' }, '5'],
  [{ css: 'p', matchAll: '[a-z]{4}' }, ['rice', 'left']],
  [{ css: 'nav', matchAll: 'x' }, []],
  [{ css: 'i', all: true, as: 'number', sort: true }, [9, 10]],
  [{ css: 'i', all: true, matchAll: '\\d', sort: true }, ['0', '1', '9']],
  [{ first: [{ og: 'title' }, 'u', '//b'], as: 'number' }, 5],
  [{ first: ['nav', { css: 'nav', default: 'x' }, 'b'] }, 'x'],
  [{ first: ['nav', 'i'], all: true }, ['10', '9']],
  [{ first: ['nav'], default: 0 }, 0],
  [{ first: [{ value: false }, 'b'] }, false],
  [{ value: { a: [1] } }, { a: [1] }],
])('%j gives %j', (rule, value) => {
  const page = `<p>Price: <b>5</b> left</p><div data-x='{"n":1}'><a>one</a><a href=" /x">a::text</a></div><u></u><i>10</i><i>9</i>
    <script>var x</script><script>{"a":"b  c"}</script>`;
  expect(checkRules(rulesOf({ records: { item: { fields: { rule } } } }))).toEqual([]);
  expect(fieldIn(page, rule)).toEqual(value);
});

test.each([
  ['$.items[?@.price < $.limit].name', ['a']],
  ['$.items[?(@.price > 5 && @.name != "c")].name', ['b']],
  ['items[?match(@.name, "[ac]")].name', ['a', 'c']],
  ['$.items[?@.id == 9007199254740993].id', ['9007199254740993']],
  ['$.items[::-2].name', ['c', 'a']],
  ['$.items[0,2]["name"]', ['a', 'c']],
  ['$..[?@.price == 9].name', ['b']],
  ['$.my-rows[1:]', [[3, 4]]],
  ["$['\\u006cimit']", [5]],
  ['$ .limit', [5]],
])('the path %s gives %j', (json, values) => {
  const body = `{"limit":5,"my-rows":[[1,2],[3,4]],
    "items":[{"name":"a","price":1,"id":9007199254740993},{"name":"b","price":9,"id":9007199254740992},{"name":"c","price":7}]}`;
  expect(fieldIn(body.replace('9007199254740992', '2'), { json, all: true }, JSON_TYPE)).toEqual(values);
});

test('each takes JSON in HTML, JSON-LD items, attributes and the hits of a pattern', () => {
  const page = `<script id=d>{"items":[{"n":"a"},{"n":"b"}]}</script><p>a: 1<br>b: 2</p><i data-x='{"n":"a"}'></i><i data-x='{"n":"b"}'></i>
    <script type="application/ld+json">[{"@type":"Event","n":"a"},{"@type":"Event","n":"b"}]</script>`;
  for (const each of [
    { css: '#d', json: '$.items[*]' },
    { xpath: '//script[@id]/text()', json: 'items' },
    { jsonld: 'Event' },
    { css: 'i', attr: 'data-x' },
    'i::attr(data-x)',
    { css: 'p', matchAll: '(?<n>\\w): \\d' },
    { css: 'p', matchAll: '(?m)^(?<n>.).*$' },
  ]) {
    expect(recordsIn(page, { each, fields: { n: '$.n' } }), JSON.stringify(each)).toEqual([{ n: 'a' }, { n: 'b' }]);
  }
  const fields = { n: { match: '\\d', as: 'number' } };
  expect(recordsIn(page, { each: { css: 'p', matchAll: '\\w: \\d' }, fields })).toEqual([{ n: 1 }, { n: 2 }]);
  expect(recordsIn('a: 1\r\nb: 2', { each: { matchAll: '(?m)^.+$' }, fields }, 'text/plain')).toEqual([
    { n: 1 },
    { n: 2 },
  ]);
});

test('a value is made of earlier and carried fields', () => {
  const fields = {
    name: 'b',
    count: { css: 'i', as: 'number' },
    none: 'nav',
    label: { value: '{city}: {name} {unknown}' },
    same: { value: '{count}' },
    partly: { value: '{none} {name}' },
    empty: { value: '({none})' },
    link: { value: '/find/{name}', as: 'url' },
    noLink: { value: '/{name}/{none}', as: 'url' },
    inner: { fields: { copy: { value: '{count}!' } } },
  };
  const page = { ...pageOf('<b>a/b c</b><i>2</i>'), carry: { city: 'Bern' } };
  expect(extract(page, rulesOf({ records: { item: { fields } } })).records[0].fields).toMatchObject({
    label: 'Bern: a/b c {unknown}',
    same: 2,
    partly: 'a/b c',
    empty: null,
    link: 'https://shop.test/find/a%2Fb%20c',
    noLink: null,
    inner: { copy: '2!' },
  });
});

test('keeps the first unreadable text of each field, unless a fallback gave a value', () => {
  const fields = {
    a: { css: 'p', as: 'number', all: true },
    b: { first: ['p', 'b'], as: 'number' },
    c: { css: 'i', as: 'date' },
  };
  const { unreadable, samples } = run(`<p>ask<p>call</p><b>1</b><i>${'x'.repeat(200)}`, {
    records: { tea: { fields } },
  });
  expect(unreadable).toEqual({ 'tea.a': 2, 'tea.c': 1 });
  expect(samples).toEqual({ 'tea.a': 'ask', 'tea.c': `${'x'.repeat(79)}…` });
});

test('gives the main content, as a field and in the general record', async () => {
  const words = 'Green tea is picked in spring, steamed at once, and rolled until it is dry. '.repeat(4).trim();
  const page = pageOf(
    `<nav><a href="/">Home</a></nav><article><h1>Sencha</h1><p>${words}<p>See <a href="more">more</a>.</article>`,
  );
  const markdown = `# Sencha\n\n${words}\n\nSee [more](https://shop.test/list/more).`;
  const fields = {
    title: { article: 'title' },
    text: { article: 'body' },
    markdown: { article: 'body', as: 'markdown' },
  };
  const [rules, general] = [rulesOf({ records: { post: { fields } } }), { markdown: true }];
  await Promise.all([loadLibraries(rules), loadLibraries(general)]);
  expect(extract(page, rules).records[0].fields).toEqual({ title: 'Sencha', text: `${words} See more.`, markdown });
  expect(extract(page, general).records[0].fields).toMatchObject({ h1: 'Sencha', markdown });
  expect(extract(pageOf('{}', JSON_TYPE), general).records[0].fields.markdown).toBe(null);
});

test.each([
  [{ fields: { a: '//a[' } }, 'fields.a.xpath', 'XPath'],
  [{ each: '//a[', fields: {} }, 'each', 'XPath'],
  [{ each: { css: 'a', json: '$[?@.a = 1]' }, fields: {} }, 'each.json', 'JSON path'],
  [{ fields: { a: { js: 'S =' } } }, 'fields.a.js', 'name of a variable'],
  [{ fields: { a: { column: 1 } } }, 'fields.a.column', 'each'],
  [{ fields: { a: 'a::text, b' } }, 'fields.a.css', 'same ending'],
  [{ fields: { a: { first: ['b', 'a >'] } } }, 'fields.a.first.1.css', 'CSS selector'],
  [{ fields: { a: { first: ['b', 'i'], locale: 'de' } } }, 'fields.a.locale', 'it needs'],
  [{ fields: { a: { css: 'a', sort: true } } }, 'fields.a.sort', 'all: true'],
  [{ fields: { a: { value: '{b}' }, b: 'b' } }, 'fields.a', 'Move it above'],
  [{ fields: { a: { value: { b: null } } } }, 'fields.a.value', 'quotes'],
  [{ unique: true, fields: {} }, 'unique', 'key'],
])('finds the mistake in %j', (rule, path, words) => {
  expect(checkRules(rulesOf({ records: { tea: rule } }))).toEqual([
    {
      path: ['records', 'tea', ...path.split('.').map((key) => Number(key) || key)],
      message: expect.stringContaining(words),
    },
  ]);
});

test('a row with no link gives a record of the kind that its page would have given', () => {
  const { records, links } = run('<li><a href="/a">Sencha</a><li>Assam', {
    follow: [{ each: 'li', css: 'a', carry: { name: {} }, keepUnlinked: true }],
    records: { tea: { on: '**/tea/*', fields: { price: 'b', tags: { css: 'i', all: true } } } },
  });
  expect(links).toMatchObject([{ url: 'https://shop.test/a', carry: { name: 'Sencha' } }]);
  expect(records).toEqual([{ type: 'tea', fields: { price: null, tags: [], name: 'Assam' } }]);
});
