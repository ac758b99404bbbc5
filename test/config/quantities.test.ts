import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseDuration, parseSize } from '../../src/config/quantities.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

it.each([
  ['0', 0],
  ['250ms', 250],
  ['.5s', 500],
  [' 90 Seconds ', 90_000],
  ['10m', 10 * MINUTE],
  ['10 MIN', 10 * MINUTE],
  ['1.5H', 90 * MINUTE],
  ['1H30M', 90 * MINUTE],
  ['1 hour and 30 minutes', 90 * MINUTE],
  ['1 day, 2 hrs', 26 * HOUR],
  ['2w', 14 * DAY],
  ['1 month', 30 * DAY],
  ['1y', 365 * DAY],
  [1500, 1500],
])('reads the duration %j', (written, ms) => expect(parseDuration(written)).toBe(ms));

it.each([
  ['512 bytes', 512],
  ['4k', 4096],
  ['64MB', 64 * 2 ** 20],
  ['64M', 64 * 2 ** 20],
  ['1.5 GiB', 1.5 * 2 ** 30],
])('reads the size %j', (written, bytes) => expect(parseSize(written)).toBe(bytes));

it.each(['', 'soon', '-1s', '1,5s', '1,500ms', '1h30', '1h,', '1:30', '5 MB', '1e3s', '9999999y', -1, Number.NaN])(
  'refuses the duration %j',
  (written) => expect(() => parseDuration(written)).toThrow('expected a duration such as'),
);

it('asks what an ambiguous amount means', () => {
  expect(() => parseDuration('30')).toThrow('30 needs a unit: write 30s or 30ms');
  expect(() => parseSize('64')).toThrow('64 needs a unit: write 64MB or 64B');
  expect(() => parseDuration('1M')).toThrow('write 1min or 1mo');
});

it('adds up any terms, however they are spaced', async () => {
  const term = fc.tuple(fc.nat(999), fc.constantFrom(['ms', 1], ['sec', 1000], ['m', MINUTE], ['Days', DAY]));
  const gaps = [fc.constantFrom('', ' '), fc.constantFrom('', ' ', ', ', ' and ')];
  const property = fc.property(fc.array(term, { minLength: 1 }), ...gaps, (terms, inner, outer) => {
    const written = terms.map(([amount, [unit]]) => amount + inner + unit).join(outer);
    expect(parseDuration(written)).toBe(terms.reduce((sum, [amount, [, ms]]) => sum + amount * ms, 0));
  });
  await fc.assert(property, { seed: 1 });
});
