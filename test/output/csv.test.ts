import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { csv } from '../../src/output/csv.js';

function write(columns, records) {
  const format = csv(columns);
  return records.map((record) => format.record(record)).join('') + format.end();
}

/** RFC 4180, strictly. */
function cellsOf(text) {
  const cells = [...text.slice(1).matchAll(/(?:"((?:[^"]|"")*)"|([^",\r\n]*))(?:,|\r\n)/gy)];
  return cells.map(([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare);
}

it('starts with a BOM for Excel, and has every declared column', () => {
  expect(write(['url', 'name', 'note'], [{ name: 'Crème', url: 'u' }])).toBe('\ufeffurl,name,note\r\nu,Crème,\r\n');
  expect(write(['url', 'name'], [])).toBe('\ufeffurl,name\r\n');
});

it.each([
  [null, ''],
  [false, 'false'],
  [0, '0'],
  [-1.5, '-1.5'],
  ['-1,234.56', '-1,234.56'],
  [['a', 'b'], '["a","b"]'],
  [{ a: 1 }, '{"a":1}'],
  [new Date(0), '1970-01-01T00:00:00.000Z'],
])('writes %j as %j', (value, cell) => {
  expect(cellsOf(write(['a', 'b'], [{ a: value }]))).toEqual(['a', 'b', cell, '']);
});

it.each(['=1+1', '+1', '-1+1', '-A1', '@SUM(A1)', ' =1', '\t1', '\r1', '＝1'])('leaves %j no live formula', (text) => {
  expect(cellsOf(write([text], [{ [text]: text }]))).toEqual([`'${text}`, `'${text}`]);
});

it('keeps any other text as it is', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'a,;"\r\n\t é😀=') }).map((rest) => `x${rest}`);
  const property = fc.property(fc.array(fc.record({ a: text, b: text })), (records) => {
    expect(cellsOf(write(['a', 'b'], records))).toEqual(['a', 'b', ...records.flatMap(({ a, b }) => [a, b])]);
  });
  await fc.assert(property, { seed: 1 });
});

it('takes undeclared columns from the first record, and refuses to drop a later one', () => {
  expect(write(undefined, [{ a: 1, b: 2 }, { b: 3 }])).toBe('\ufeffa,b\r\n1,2\r\n,3\r\n');
  expect(() => write(undefined, [{ a: 1 }, { b: 2 }])).toThrow('The CSV has no column "b"');
});
