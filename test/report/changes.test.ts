import { expect, test } from 'vitest';
import { fieldChange, labelOf, linkOf, nameChange, percentChange } from '../../src/report/changes.js';

const url = 'https://shop.test/list';
const added = (record, key = 's1') => ({ change: 'added', key, record, before: null });

test('a changed record has its name, its link, and both values of each field', () => {
  const before = { url, Title: 'Sencha', price: 100, stock: null };
  const change = { change: 'changed', key: 's1', before, record: { ...before, price: 88, stock: 'out' } };
  expect(nameChange(change, { changedFields: () => ['price', 'stock'] })).toEqual({
    change: 'changed',
    name: 'Sencha',
    link: url,
    fields: [
      { field: 'price', before: '100', after: '88', percent: '-12%' },
      { field: 'stock', before: 'none', after: 'out', percent: undefined },
    ],
  });
});

test.each([
  [200, 209, '+4.5%'],
  [-10, -5, '+50%'],
  [1, 26, '+2,500%'],
  [5, 0, '-100%'],
  [1e6, 1, '-99.9%'],
  [1e6, 1e6 + 1, '+<0.1%'],
  [0, 5, undefined],
  [5, null, undefined],
  ['5', '6', undefined],
])('from %j to %j is %s', (before, after, percent) => expect(percentChange(before, after)).toBe(percent));

test('a record with no name goes by its key, and with no key by its first text', () => {
  expect(labelOf(added({ url, name: ' ', text: 'Hello' }, ['a', 7]))).toBe('a,7');
  expect(labelOf(added({ url, type: 'quote', votes: 3, text: 'Hello' }, url))).toBe('Hello');
  expect(labelOf(added({ url, votes: 3 }, url))).toBe(url);
});

test("a record's own link comes before its page's, and only a web address is one", () => {
  expect(linkOf(added({ url, link: 'https://shop.test/#/tea' }))).toBe('https://shop.test/#/tea');
  expect(linkOf(added({ url, link: 'javascript:alert(1)' }))).toBe(url);
  expect(linkOf(added({ url: 'data:text/html,x' }))).toBeUndefined();
});

test('values that would look alike are told apart', () => {
  const long = 'word '.repeat(100);
  expect(fieldChange('id', 1, '1')).toMatchObject({ before: '1', after: '"1"' });
  expect(fieldChange('text', `${long}cat`, `${long}dog`, 40)).toMatchObject({
    before: '…word word cat',
    after: '…word word dog',
  });
});
