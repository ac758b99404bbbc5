import { expect, test } from 'vitest';
import { extract } from '../../src/extract/extract.js';
import { pageOf, rulesOf } from './support.js';

const rulesWith = (value: unknown) => rulesOf({ records: { item: { fields: { value } } } });

test.each([
  ['nested repeats', `<p>${'a'.repeat(60)}!`, { css: 'p', match: '^(a+)+$' }],
  ['repeats in a row', `<p>${'a'.repeat(5000)}`, { css: 'p', match: 'a*a*a*a*b' }],
  ['descendants', '<div>'.repeat(400), 'b div div div div div div'],
  ['siblings', '<p>'.repeat(2000), 'b ~ p ~ p ~ p ~ p'],
  ['a long class above many links', `<div class="${'cars '.repeat(50_000)}">${'<a></a>'.repeat(30_000)}`, '.card a'],
  ['nested :has', '<div>'.repeat(400), 'div:has(div:has(div:has(div:has(b))))'],
])('a runaway rule fails its page and no other: %s', (_, html, rule) => {
  const rules = rulesWith(rule);
  expect(() => extract(pageOf(html), rules, 50)).toThrow(
    expect.objectContaining({ code: 'extraction', message: expect.stringContaining('stopped after 0.05 s') }),
  );
  expect(extract(pageOf('<p>x'), rules).records).toEqual([{ type: 'item', fields: { value: null } }]);
});

test('work that is started again under the watchdog is counted once', () => {
  const rules = rulesOf({ records: { item: { fields: { n: { css: 'p', as: 'number' }, late: 'p:contains(x)' } } } });
  expect(extract(pageOf('<p>x'), rules)).toMatchObject({
    records: [{ fields: { late: 'x' } }],
    unreadable: { 'item.n': 1 },
  });
});

test('a selector that was never checked fails as a page error', () => {
  expect(() => extract(pageOf('<p>'), rulesWith('p:nope'))).toThrow(expect.objectContaining({ code: 'extraction' }));
});
