import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkShopRecords, checkTraffic, sameRecords } from '../../bench/checks.js';
import { bookAt } from '../../src/demo/shop.js';
import { tempFolder } from '../support/folder.js';

const fileOf = (...records) =>
  join(
    tempFolder({ 'records.jsonl': records.map((record) => `${JSON.stringify(record)}\n`).join('') }),
    'records.jsonl',
  );

function book(n) {
  const { path, imagePath, ...fields } = bookAt(n);
  return { url: `http://shop${path}`, image: `http://shop${imagePath}`, ...fields };
}

test.each([
  ['downloads', { 200: 3, 404: 1 }, { 200: 4 }],
  ['downloads', { 200: 3 }, { 200: 3, 404: 2 }],
  ['revalidates', { 304: 3, 404: 1 }, { 304: 3, 200: 1 }],
  ['none', {}, { 404: 1 }],
])('traffic of "%s" may be %j but not %j', (traffic, right, wrong) => {
  expect(() => checkTraffic('ours', right, traffic, 3)).not.toThrow();
  expect(() => checkTraffic('ours', wrong, traffic, 3)).toThrow('the origin answered');
});

test('contestants must give the same records, in any order', async () => {
  const check = sameRecords();
  await check('first', fileOf(book(1), book(2)));
  await check('second', fileOf(book(2), book(1)));
  await expect(check('third', fileOf(book(1)))).rejects.toThrow('third against first: the records differ');
  await expect(check('third', fileOf(book(1), { ...book(2), price: 0 }))).rejects.toThrow('differ');
  await expect(sameRecords()('first', fileOf())).rejects.toThrow('no records');
});

test('a run of the shop must give each book once, with its values', async () => {
  const check = (...records) => checkShopRecords('ours', fileOf(...records), 2);
  await check(book(2), book(1));
  await expect(check(book(1))).rejects.toThrow('1 of 2 books are missing');
  await expect(check(book(1), book(1))).rejects.toThrow('repeated');
  await expect(check(book(1), { ...book(2), stock: 0 })).rejects.toThrow('differ');
});
