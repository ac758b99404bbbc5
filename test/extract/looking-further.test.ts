import { expect, it } from 'vitest';
import { extract } from '../../src/extract/extract.js';

function read(rule, contentType, body) {
  const page = { url: 'https://shop.test/', status: 200, contentType, bytes: Buffer.from(body) };
  return extract(page, { follow: [], records: { page: { fields: { rule } } } }).records[0].fields.rule;
}

it.each([
  [{ css: 'b', match: '\\d+' }, '12'],
  [{ css: 'b::text', match: '\\d+', as: 'number' }, 12],
  [{ css: 'b', match: '\\w+' }, 'Issue'],
  [{ css: 'b', match: '!' }, null],
  [{ css: 'b', match: '\\d+', default: 'none' }, 'none'],
])('the pattern of %j gives %j', (rule, value) => {
  expect(read(rule, 'text/html', '<b>Issue</b><b>No. 12</b><b>No. 13</b>')).toEqual(value);
});

it.each([
  ['$.d.shops[*].id', [1, 2]],
  ['$.d.shops[?@.id > 1].id', [2]],
  ['$.d..id', [1, 2]],
  ['$..id', []],
  ['$.broken.id', []],
  ['$.list', ['[1]']],
])('the path %s into JSON in a string gives %j', (json, values) => {
  const data = { d: JSON.stringify({ shops: [{ id: 1 }, { id: 2 }] }), broken: '{ id', list: '[1]' };
  expect(read({ json, all: true }, 'application/json', JSON.stringify(data))).toEqual(values);
});
