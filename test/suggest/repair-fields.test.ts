// All pages here are invented.
import { beforeAll, expect, it } from 'vitest';
import { repairFields } from '../../src/suggest/repair/fields.js';
import { searchInTime } from '../../src/suggest/repair/outcome.js';
import { loadSearchLibraries, Sample } from '../../src/suggest/sample.js';
import { randomOf, teas } from './shop.js';

beforeAll(loadSearchLibraries);

const pageOf = (html, index) =>
  new Sample({
    url: `http://shop.test/${index}`,
    status: 200,
    contentType: 'text/html; charset=utf-8',
    bytes: Buffer.from(html),
  });

/** Reads each item in the design `before`, and repairs the rule for the design `after`. */
function repaired(rule, before, after, items = teas().slice(0, 8)) {
  const pairs = items.map((item, index) => ({
    old: { value: pageOf(before(item, index), index).read(rule) },
    context: pageOf(after(item, index), index),
  }));
  const outcome = { fixes: [], left: [] };
  repairFields({ value: rule }, pairs, { path: [], prefix: '', unit: 'page' }, outcome);
  const values = pairs.map(({ context }) => context.read(outcome.fixes[0]?.rule ?? rule));
  return { ...outcome, values, old: pairs.map(({ old }) => old.value) };
}

it.each(['#', '', ' 🔗'])('finds a heading whose permalink sign has become %j', (sign) => {
  const design = (holder, mark) => (tea) =>
    `<div class="${holder}"><h1>${tea.title}<a href="#top">${mark}</a></h1></div>`;
  const { fixes, values, old } = repaired({ css: '.body h1' }, design('body', '¶'), design('article', sign));
  expect(fixes[0].evidence).toBe('8 of 8 pages agree, except in punctuation');
  expect(values).toEqual(old.map((title) => title.replace('¶', sign)));
});

it('keeps the texts as they were where it can, though a plainer rule would add a sign', () => {
  const { values, old } = repaired(
    { css: '.name' },
    ({ title }) => `<p class="name">${title}</p>`,
    ({ title }) => `<h1>${title}<a href="#top">#</a></h1>`,
  );
  expect(values).toEqual(old);
});

const blurb = ({ title, sku }) => `A tin of ${title}, number ${sku}`;
const usual = (tea) => `<p class="blurb">${blurb(tea)}</p><p class="price">£${tea.price}</p>`;

it.each([
  ['every page', () => '<p class="blurb">Win a holiday by the sea</p>'],
  ['a third of the pages', (index) => index % 3 === 0 && '<p class="blurb">Win a holiday by the sea</p>'],
  ['two pages', (index) => index < 2 && '<p class="blurb">Win a holiday by the sea</p>'],
  ['one page', (index) => index === 2 && '<div class="ad-slot"><p class="blurb">Win</p></div>'],
])('passes over an advertisement that the rule reads on %s', (_, advert) => {
  const after = (tea, index) => `${advert(index) || ''}<main>${usual(tea)}</main>`;
  const { values, old, left } = repaired({ css: '.blurb' }, usual, after);
  expect(left).toEqual([]);
  expect(values).toEqual(old);
});

it("passes over an advertisement's price", () => {
  const after = ({ price }) => `<p class="price">£1.99</p><p class="amount">£${price}</p>`;
  const { values, old } = repaired({ css: '.price', as: 'price' }, usual, after);
  expect(values).toEqual(old);
});

it('names a field that gives advertisements when its old values are gone', () => {
  const { left } = repaired(
    { css: '.blurb' },
    usual,
    (_, index) => `<p class="blurb">Win ${index} days by the sea</p>`,
  );
  expect(left[0].reason).toContain('"Win 0 days by the sea" in place of "A tin of Morning Sencha');
});

it('takes edited texts and items that sell out for no advertisement', () => {
  const stock = ({ stock }) => `<p class="stock">Only ${stock} left</p>`;
  const soldOut = (tea, index) => (index % 2 ? '<p class="stock">Out of stock</p>' : stock(tea));
  const edited = (tea) => `<p class="blurb">${blurb(tea)}, now with a lid</p>`;
  expect(repaired({ css: '.stock' }, stock, soldOut)).toMatchObject({ fixes: [], left: [] });
  expect(repaired({ css: '.blurb' }, usual, edited).left).toEqual([]);
});

it.each([
  [{ as: 'date', format: 'D/M/YY' }, (_, index) => `${index + 1}/2/24`],
  [{ split: ';' }, ({ title, sku }) => `${title}; ${sku}`],
  [{ replace: { 'TEA-': 'No. ' } }, ({ sku }) => sku],
  [{ all: true }, ({ title }) => `</i><i>${title}`],
  [{ join: ' / ' }, ({ title, sku }) => `${title}</i><i>${sku}`],
])('keeps %j in a new rule', (reading, text) => {
  const design = (name) => (tea, index) => `<p class="${name}"><i>${text(tea, index)}</i></p>`;
  const { fixes, values, old } = repaired({ css: '.old i', ...reading }, design('old'), design('fact'));
  expect(fixes[0].rule).toMatchObject(reading);
  expect(values).toEqual(old);
});

it('stops a search that runs away, and names its rule', () => {
  const outcome = { fixes: [], left: [] };
  searchInTime('title', outcome, () => /^(a+)+$/.test(`${'a'.repeat(60)}!`), 0.05);
  expect(outcome.left).toEqual([{ name: 'title', reason: 'the search for it was stopped after 0.05 s' }]);
});

it('ends on any texts, and proposes only rules that give the old values', () => {
  const random = randomOf(25);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const texts = [
    '',
    ' ',
    '¶',
    '\u200b',
    '\u0301',
    'İß',
    'ﬁ',
    '(',
    '\\',
    '.*',
    '0',
    '-1',
    '£5',
    '1/2/24',
    '/',
    '😀',
    'Tea',
    '<br>',
  ];
  const readings = [
    {},
    { all: true },
    { join: '' },
    { split: ' ' },
    { match: '(.*)' },
    { matchAll: '\\w*' },
    { as: 'number' },
    { as: 'url' },
    { as: 'markdown' },
  ];
  const design = (name) => (items) => `<ul class="${name}">${items.map((text) => `<li>${text}`).join('')}</ul>`;
  let fixed = 0;
  for (let round = 0; round < 400; round++) {
    const items = Array.from({ length: 3 }, () => pick(texts) + pick(['', '', ...texts]));
    const { fixes, left, values, old } = repaired(
      { css: '.old li', ...pick(readings) },
      design('old'),
      design('steps'),
      [items],
    );
    expect(JSON.stringify(left)).not.toContain('stopped');
    if (fixes[0]?.evidence.endsWith('agree') && ++fixed) expect(values).toEqual(old);
  }
  expect(fixed).toBeGreaterThan(100);
});
