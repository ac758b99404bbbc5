import { expect, test } from 'vitest';
import { recordsIn } from '../support.js';

function rows(html, ...columns) {
  const fields = columns.map((column, index) => [`c${index}`, typeof column === 'object' ? column : { column }]);
  return recordsIn(`<table id=t>${html}</table>`, { each: '#t > * > tr', fields: Object.fromEntries(fields) }).map(
    Object.values,
  );
}

test('finds a cell by heading or number, and the heading row gives no record', () => {
  const html = '<tr><th>Name:<th>Price (EUR) ▲<th>2024<tr><th>Sencha<td>4<td>x<tr><td>Assam';
  expect(rows(html, 'name', 'Price', 2, 2024, 'Weight')).toEqual([
    ['Sencha', '4', '4', 'x', null],
    ['Assam', null, null, null, null],
  ]);
});

test('goes through rowspan and colspan, which end with their row group', () => {
  const html = `<thead><tr><td>A<td>B<td>C<tbody><tr><td rowspan=2>a<td>b<td rowspan=0>c<tr><td>d<tr><td colspan=2>e
    <tbody><tr><td>f<td colspan=x>g<td>h`;
  expect(rows(html, 'A', 'B', 'C').map((row) => row.join(''))).toEqual(['abc', 'adc', 'eec', 'fgh']);
});

test('reads headings of two levels, under a title', () => {
  const html = `<tr><th colspan=5>Teas<tr><th rowspan=2>Name<th colspan=2>Buy<th colspan=2>Sell<tr><th>Net<th>Gross<th>Net<th>Gross
    <tr><td>x<td>1<td>2<td>3<td>4`;
  expect(rows(html, 'Name', 'Sell Net', 'Gross', { column: 'Sell', all: true })).toEqual([['x', '3', '2', ['3', '4']]]);
});

test('a first row of plain cells is a heading only to columns that are named', () => {
  const html = '<tr><td>Name<td>Price<tr><td>Sencha<td>4';
  expect(rows(html, 'Price')).toEqual([['4']]);
  expect(rows(html, 2)).toEqual([['Price'], ['4']]);
});

test('is not misled by a table in a cell', () => {
  expect(rows('<tr><th>A<th>B<tr><td><table><tr><th>B<td>no</table><td>yes', 'B')).toEqual([['yes']]);
});

test('takes the link in a cell, and none from words', () => {
  const html = '<tr><th>Agenda<tr><td><a href="a.pdf">PDF</a><tr><td>None<tr><td>N/A';
  expect(rows(html, { column: 'Agenda', as: 'file' }, { column: 1, attr: 'href' })).toEqual([
    ['https://shop.test/list/a.pdf', 'a.pdf'],
    [null, null],
    [null, null],
  ]);
});
