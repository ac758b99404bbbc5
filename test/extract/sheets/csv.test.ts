import { stringify } from 'csv-stringify/sync';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { extract } from '../../../src/extract/extract.js';
import { pageOf, recordsIn, rulesOf, run } from '../support.js';

const TOWNS = { each: 'tr', fields: { town: { column: 'Town' }, price: { column: 'Price', as: 'number' } } };
const BOTH = [
  { town: 'Zürich', price: 1.5 },
  { town: 'Bern', price: 2 },
];
const CLEAN = 'Town,Price\nZürich,1.5\nBern,2\n';

test.each([
  ['a byte order mark and CRLF', '\ufeffTown,Price\r\nZürich,1.5\r\nBern,2'],
  ['mixed line ends and blank rows', 'Town,Price\r\n\nZürich,1.5\r , \n,\nBern,2\n\n'],
  ['semicolons and decimal commas', 'Town;Price\nZürich;1,5\nBern;2\n'],
  ['tabs after an empty column', '\tTown\tPrice\n\tZürich\t1.5\n\tBern\t2\n'],
  ['a stated separator', 'sep=:\nTown:Price\nZürich:1.5\nBern:2\n'],
  ['spaces around quotes', 'Town , Price\n "Zürich" , "1.5"\nBern , 2\n'],
  ['titles and details above', 'Town prices,\nExported,today\n\nTown,Price (EUR)\nZürich,1.5\nBern,2\n'],
  ['headings that come again', 'Town,Price\nZürich,1.5\nTown,Price\nBern,2\n'],
  ['formulas, exponents and loose accents', 'Town,Price\n="Zu\u0308rich",1.5E+00\nBern,2\n'],
  ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['UTF-16 and no mark', Buffer.from(CLEAN, 'utf16le')],
  ['a value that is padded with NUL', CLEAN.replace('Bern', 'Bern\0')],
  ['windows-1252', Buffer.from(CLEAN, 'latin1')],
])('a CSV with %s reads like a clean one', (_name, body) => {
  expect(recordsIn(body, TOWNS, 'text/csv; charset=utf-8')).toEqual(BOTH);
});

test.each(['text/plain', 'text/html', 'application/octet-stream', 'application/vnd.ms-excel'])(
  'it may be sent as %s',
  (type) => {
    expect(recordsIn(CLEAN, TOWNS, type)).toEqual(BOTH);
  },
);

test('an export that is labelled as Excel may be HTML', () => {
  const html = '<table><tr><th>Town<th>Price<tr><td>Zürich<td>1.5<tr><td>Bern<td>2';
  expect(recordsIn(html, TOWNS, 'application/vnd.ms-excel')).toEqual(BOTH);
});

test('any values come back as they were written, whatever the separator', async () => {
  const value = fc.stringMatching(/^[a-z][a-z,;|"<&' ]{0,8}[a-z]$/);
  const rows = fc.array(fc.record({ A: value, B: value }, { noNullPrototype: true }), { minLength: 1 });
  const rule = { each: 'tr', fields: { A: { column: 'A' }, B: { column: 'B' } } };
  const property = fc.property(rows, fc.constantFrom(',', ';', '\t', '|'), (written, delimiter) => {
    const expected = JSON.parse(JSON.stringify(written).replace(/ +/g, ' '));
    expect(recordsIn(stringify(written, { header: true, delimiter }), rule, 'text/csv')).toEqual(expected);
  });
  await fc.assert(property, { seed: 1 });
});

test('a single column is not cut at its commas, and rows need no headings', () => {
  expect(recordsIn('Price\n1,5\n', { each: 'tr', fields: { a: { column: 'Price' } } }, 'text/csv')).toEqual([
    { a: '1,5' },
  ]);
  expect(recordsIn('1;2,5\n', { each: 'tr', fields: { a: { column: 2 } } }, 'text/csv')).toEqual([{ a: '2,5' }]);
});

test("the job's locale decides 52.520 only where commas do not separate", () => {
  const priceIn = (csv) => run(csv, { records: { r: TOWNS }, locale: 'de' }, 'text/csv').records[0].fields.price;
  expect([priceIn('Town,Price\nBern,52.520'), priceIn('Town;Price\nBern;52.520')]).toEqual([52.52, 52520]);
});

test.each([
  ['Town,Price\n"Bern,2\nBiel,3\n', 'broken or cut off'],
  ['Town,Price\nBern, Old,2\n', '2 headings, but 3 values in the row that starts with "Bern"'],
  [Buffer.from('Town,Price\n\xcc\xee\xf1\xea\xe2\xe0,2\n', 'latin1'), "set the job's locale"],
  [`Town,Price\n${','.repeat(1e6)}`, 'more than 1,000,000 cells'],
])('a CSV that would give wrong values fails its page (%#)', (body, message) => {
  expect(() => recordsIn(body, TOWNS, 'text/csv')).toThrow(message);
});

test.each(['#DIV/0!', 'Err:502'])('%s is no number', (error) => {
  expect(recordsIn(`Town,Price\nBern,${error}`, TOWNS, 'text/csv')).toEqual([{ town: 'Bern', price: null }]);
});

test('a pattern reads the same file as text', () => {
  const records = { row: TOWNS, line: { each: { matchAll: '(?m)^(\\w+),2$' }, fields: { town: {} } } };
  expect(run(CLEAN, { records }, 'text/csv').records.map(({ fields }) => fields)).toEqual([...BOTH, { town: 'Bern' }]);
});

test('rules that are written for pages leave a linked file alone', () => {
  const product = { fields: { price: 'td', stock: { match: '(\\d+) left', default: 0 } } };
  const rules = rulesOf({ records: { product, row: { ...TOWNS, on: '/elsewhere' } } });
  expect(extract(pageOf('Town,Price\n"broken', 'text/csv'), rules).records).toEqual([]);
});

test('the row of headings leads to no link', () => {
  const { links } = run('Link\n/a\n', { follow: [{ each: 'tr', column: 'Link', match: '.+' }] }, 'text/csv');
  expect(links.map(({ url }) => url)).toEqual(['https://shop.test/a']);
});
