import { expect, test } from 'vitest';
import { fieldIn, recordsIn, run } from '../support.js';

const inCell = (cell, more) =>
  recordsIn(`<table><tr><th><i hidden>9</i>A<th>B<tr><td>${cell}<td>`, {
    each: 'tr',
    fields: { a: { column: 'A', ...more } },
  })[0].a;

test.each([
  '<span style="color: red; DISPLAY: none">000950</span>950',
  '<span style="visibility:hidden">00</span>950',
  '<b><span hidden>1</span>950</b>',
  '<span class="sortkey">1</span>950',
  '<span class="d-none">1</span><span class="d-none d-md-inline">950</span>',
])('a column leaves out the sort key of %s', (cell) => {
  expect([inCell(cell), inCell(cell, { as: 'number' }), inCell(cell, { as: 'price' })]).toEqual(['950', 950, 950]);
});

test.each(['', '<th hidden>Key'])('a hidden cell does not move the columns under the headings %j', (heading) => {
  const page = `<table><tr>${heading}<th>A<th>B<tr><td hidden>0<td>a<td>b`;
  expect(recordsIn(page, { each: 'tr', fields: { b: { column: 'B' } } })).toEqual([{ b: 'b' }]);
});

test('a column still finds an attribute of what is hidden', () => {
  expect(inCell('<span hidden data-id="7"></span>x', { attr: 'data-id' })).toBe('7');
});

test.each([
  [{ css: 'img', attr: 'srcset' }, 'm.jpg 700w,\n l,1.jpg 1600w, s.jpg 240w '],
  [{ css: 'img::attr(srcset)' }, 's.jpg, l,1.jpg 2x,m.jpg 1.5x'],
  [{ xpath: '//img/@data-srcset' }, 'l,1.jpg'],
])('%j gives the largest image', (source, set) => {
  expect(fieldIn(`<img srcset="${set}" data-srcset="${set}">`, { ...source, as: 'url' })).toBe(
    'https://shop.test/list/l,1.jpg',
  );
});

test.each([
  ['<?xml version="1.0"?><m lat="52.520"/>', { css: 'm', attr: 'lat' }, 52.52],
  ['<?xml version="1.0"?><lat>52.520</lat>', { css: 'lat' }, 52.52],
  ['<?xml version="1.0"?><lat>52.520</lat>', { css: 'lat', locale: 'de' }, 52520],
  ['<p lat="52.520">', { xpath: 'string(//p/@lat)' }, 52.52],
  ['<input type="hidden" value="52.520">', { css: 'input', attr: 'value' }, 52.52],
  ['<input value="52.520">', { css: 'input', attr: 'value' }, 52520],
  ['<p title="52.520">', { css: 'p', attr: 'title' }, 52520],
])('in a German job, %s with %j is %d', (page, source, number) => {
  const records = { r: { fields: { n: { ...source, as: 'number' } } } };
  expect(run(page, { records, locale: 'de' }).records[0].fields.n).toBe(number);
});

test.each([
  ['Größe: 5', { '\\p{L}+\\:': '' }, '5'],
  ['🔥 Tea 🍵', { '[🔥🍀]': '' }, 'Tea 🍵'],
  ['ab', { '(?P<x>a)(b)': '\\g<2>0\\g<x>' }, 'b0a'],
])('in %s, replace %j gives %s', (text, replace, expected) => {
  expect(fieldIn(`<p>${text}`, { css: 'p', replace })).toBe(expected);
});

test('a list in JSON is split and edited item by item', () => {
  const read = (more) => fieldIn('{"tags":["a;b","c"]}', { json: '$.tags', ...more }, 'application/json');
  expect([read({ split: ';' }), read({ replace: { ';': '+' } })]).toEqual([
    ['a', 'b', 'c'],
    ['a+b', 'c'],
  ]);
});
