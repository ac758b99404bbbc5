import { aliases, filters, pseudos } from 'css-select';
import { expect, test } from 'vitest';
import { checkRules, checkSelector } from '../../../src/extract/checks/rules.js';
import { fieldIn, rulesOf } from '../support.js';

const problemsOf = (written: object) =>
  checkRules(rulesOf(written)).map(({ path, message }) => `${path.join('.')}: ${message}`);

test.each([
  'a',
  '> a',
  '+ p',
  ':scope',
  'a, b',
  'li:eq(-1) a',
  'li:not(:first)',
  'p:has(> b)',
  'dc\\:creator',
  '[a="::text"]',
])('accepts %s', (css) => expect(checkSelector(css)).toBeUndefined());

test('accepts just what the engine can run, for each of its pseudo-classes', () => {
  for (const name of Object.keys({ ...aliases, ...filters, ...pseudos })) {
    const accepted = [`p:${name}`, `p:${name}(1)`].filter((css) => !checkSelector(css));
    expect(accepted, name).toHaveLength(1);
    expect(() => fieldIn('<p>1', accepted[0])).not.toThrow();
  }
});

test.each([
  ['', 'empty'],
  ['a >', 'last combinator'],
  ['a:has(b +)', 'last combinator'],
  ['a,', 'empty sub-selector'],
  ['a[href', 'attribute'],
  ['a:frist-child', 'Did you mean "first-child"'],
  ['a:constructor', 'unknown pseudo-class'],
  ['li:eq(x)', 'whole number'],
  ['li:nth-child(x)', 'position'],
  ['ul:has(li:first)', 'within :has'],
  ['a::before', 'no element'],
  ['a::text', 'can only end'],
  ['a::attr(href)', 'can only end'],
  ['//div[@id="a"]', 'XPath'],
  ['dc|creator', 'prefix'],
])('refuses %j', (css, words) => {
  expect(checkSelector(css)).toContain(words);
});

test.each([
  [{ css: 'a >' }, 'css: expected a CSS selector'],
  ['$.a[?(@.b]', 'json: expected a JSON path'],
  [{ jsonld: '$.name' }, 'jsonld: expected a type'],
  [{ microdata: 'Product.' }, 'microdata: expected a type'],
  [{ og: 'title', attr: 'content' }, 'attr: only an element'],
  [{ attr: '@href' }, 'attr: expected the name'],
  [{ fields: { b: 'b' }, as: 'number' }, 'as: a field with nested'],
  [{ required: true, default: 1 }, 'default: expected required or default'],
  [{ locale: 'de' }, 'locale: it needs'],
  [{ json: '$.a', fields: { b: 'div > b' } }, 'fields.b.css: expected a JSON path'],
])('names the key of the mistake in %j', (value, start) => {
  expect(problemsOf({ records: { tea: { fields: { value } } } })).toEqual([
    expect.stringContaining(`records.tea.fields.value.${start}`),
  ]);
});

test('checks follow rules and each', () => {
  const follow = ['a', { each: '$[', json: 'a', carry: { b: '$.' } }, 'a >'];
  expect(problemsOf({ follow }).map((it) => it.split(':')[0])).toEqual([
    'follow.1.each',
    'follow.1.carry.b.json',
    'follow.2.css',
  ]);
});

test('a key may name a field, the url or a carried field', () => {
  const withKey = (key) => ({
    follow: [{ css: 'a', carry: { rank: 'b' } }],
    records: { tea: { key, fields: { name: 'b' } } },
  });
  expect(problemsOf(withKey(['name', 'url', 'rank']))).toEqual([]);
  expect(problemsOf(withKey('nmae'))).toEqual([expect.stringMatching(/^records.tea.key: .*Did you mean "name"/)]);
});

test('a field named type clashes only where there are several kinds', () => {
  const tea = { fields: { type: 'b', url: 'a' } };
  expect(problemsOf({ records: { tea } })).toEqual([]);
  expect(problemsOf({ records: { tea, cup: { fields: {} } } })).toEqual([
    expect.stringContaining('records.tea.fields.type:'),
  ]);
});
