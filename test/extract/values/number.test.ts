import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readNumber } from '../../../src/extract/values/number.js';
import { LOCALES } from './locales.js';

test.each([
  ['£51.77', 51.77],
  ['1,234,567', 1234567],
  ['₹12,34,567.50', 1234567.5],
  ['CHF 1’234.50', 1234.5],
  ['0,125', 0.125],
  ['1234.567', 1234.567],
  ['$.99', 0.99],
  ['Rs.99', 99],
  ['12,- €', 12],
  ['Change: -US$ 5', -5],
  ['CHF-5.00', -5],
  ['T-shirt £5.', 5],
  ['5-star', 5],
  ['5kg', 5],
  ['50 m²', 50],
  ['１２．５', 12.5],
])('reads %s', (text, number) => {
  expect(readNumber(text)).toBe(number);
});

test.each(
  '|free|1.234|1,23,4|12.03.2024|1.234.56|5-10|4.5 of 5|12 34|5\'11"|1e5|10³|1½|2 Mio.|1.2M|3万|5-|Price - £5|...5|9007199254740993'.split(
    '|',
  ),
)('does not guess at %j', (text) => {
  expect(readNumber(text)).toBeUndefined();
});

test('a locale settles only what is ambiguous', () => {
  expect(['en', 'de', 'fr'].map((locale) => readNumber('1.234', locale))).toEqual([1.234, 1234, undefined]);
  expect(readNumber('19.99', 'de')).toBe(19.99);
});

test('the Filipino "na" hides no magnitude, and is none itself', () => {
  expect([undefined, 'fil'].map((locale) => readNumber('4 na libo', locale))).toEqual([undefined, undefined]);
  expect(readNumber('4 na aklat', 'fil')).toBe(4);
});

const amounts = fc
  .tuple(fc.oneof(fc.integer({ min: -99_999, max: 99_999 }), fc.integer()), fc.constantFrom(1, 10, 100, 1000))
  .map(([digits, scale]) => digits / scale);
const currencies = fc.constantFrom(undefined, 'USD', 'EUR', 'CHF', 'SEK', 'INR', 'BRL', 'EGP');

test('what Intl writes is read back with its locale, and never misread without', async () => {
  await fc.assert(
    fc.property(amounts, fc.constantFrom(...LOCALES), currencies, (amount, locale, currency) => {
      const text = amount.toLocaleString(locale, {
        maximumFractionDigits: 3,
        ...(currency && { style: 'currency', currency }),
      });
      expect(readNumber(text, locale), text).toBe(amount);
      expect([amount, undefined], text).toContain(readNumber(text));
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test('compact and accounting forms are never misread', async () => {
  const styles = fc.constantFrom<Intl.NumberFormatOptions>(
    { notation: 'compact', maximumSignificantDigits: 15 },
    { notation: 'compact', compactDisplay: 'long', maximumSignificantDigits: 15 },
    { style: 'currency', currency: 'USD', currencySign: 'accounting', maximumFractionDigits: 3 },
  );
  await fc.assert(
    fc.property(amounts, fc.constantFrom(...LOCALES), styles, (amount, locale, style) => {
      const text = amount.toLocaleString(locale, style);
      expect([amount, undefined], text).toContain(readNumber(text, locale));
    }),
    { seed: 1, numRuns: 3000 },
  );
});
