import { expect, test } from 'vitest';
import { formatBytes, formatCount, formatDuration, formatPercent, printable } from '../src/text.js';

test.each([
  ['a\u001b[2Jb', 'a\\u001b[2Jb'],
  ['\u001b]0;title\u0007', '\\u001b]0;title\\u0007'],
  ['\u009b31m\u007f\u0000', '\\u009b31m\\u007f\\u0000'],
  ['a\u202eb\u2066c\u2028', 'a\\u202eb\\u2066c\\u2028'],
  ['one\r\ntwo\tthree', 'one  two three'],
  ['£5 “naïve” 本 👩‍🚀', '£5 “naïve” 本 👩‍🚀'],
])('printable(%j)', (text, shown) => expect(printable(text)).toBe(shown));

test.each([
  [0, '0 ms'],
  [0.001, '<0.01 ms'],
  [0.042, '0.04 ms'],
  [0.999, '1.0 ms'],
  [9.96, '10 ms'],
  [999.6, '1.00 s'],
  [9996, '10.0 s'],
  [59_960, '1 min 00 s'],
  [125_000, '2 min 05 s'],
  [3_599_900, '1 h 00 min'],
  [5_400_000, '1 h 30 min'],
])('formatDuration(%d)', (ms, shown) => expect(formatDuration(ms)).toBe(shown));

test('sizes move to the next unit before they round up to it', () => {
  const sizes = [0, 1023, 1536, 2 ** 20 - 1, 307 * 2 ** 20, 2 ** 50];
  expect(sizes.map(formatBytes)).toEqual(['0 B', '1023 B', '1.5 KiB', '1.0 MiB', '307 MiB', '1024 TiB']);
});

test('counts are grouped and their nouns agree', () => {
  expect([formatCount(999), formatCount(1_234_567)]).toEqual(['999', '1,234,567']);
  expect([0, 1, 1050].map((count) => formatCount(count, 'page'))).toEqual(['0 pages', '1 page', '1,050 pages']);
});

test('a share never rounds to none or all', () => {
  expect([0, 0.00001, 0.5, 0.1234, 0.99999, 1].map(formatPercent)).toEqual([
    '0%',
    '<0.1%',
    '50%',
    '12.3%',
    '99.9%',
    '100%',
  ]);
});
