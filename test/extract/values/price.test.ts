import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseHtml } from '../../../src/extract/html/parse.js';
import { readPrice } from '../../../src/extract/values/price.js';
import { priceTextOf } from '../../../src/extract/values/price-text.js';
import { LOCALES } from './locales.js';

test.each([
  ['$24,500', 24500],
  ['Rp 45.000', 45000],
  ['1.299 €', 1299],
  ['KWD 1.250', 1.25],
  ['KWD 1,250', 1250],
  ['12,500 DT', 12.5],
  ['0.125 €', 0.125],
  ['49€95', 49.95],
  ['1 249 € 95', 1249.95],
  ['49 € 45 €', 49],
  ['$49 $45', 49],
  ['$ 12. 50', 12.5],
  ['$.99', 0.99],
  ['129 90 Kč', 129.9],
  ['85p', 0.85],
  ['99¢', 0.99],
  ['Rs.99', 99],
  ['2.499,- Kč', 2499],
  ["CHF 1'250.–", 1250],
  ['2 for £5', 5],
  ['Pack of 2 $15', 15],
  ['3 szt. 14,50 zł', 14.5],
  ['6 bottles, 30 euros', 30],
  ['10 - 20 €', 10],
  ['40% off: 12.00', 12],
  ['Price - £5', 5],
  ['-$5.00', -5],
  ['$1.2M', 1200000],
  ['2,5 Mio. €', 2500000],
  ['3万円', 30000],
  ['Free', 0],
])('reads %s', (text, price) => {
  expect(readPrice(text)).toBe(price);
});

test.each(['', '40% off', '-15 %', '%40', '10-20% off', 'Free delivery', 'Sold out', '12.03.2024', '3万5000円', '5 m'])(
  'finds no price in %j',
  (text) => {
    expect(readPrice(text)).toBeUndefined();
  },
);

test('a locale gives three decimals only to a price that is written its way', () => {
  expect(readPrice('1,799 €', 'de')).toBe(1.799);
  expect(readPrice('$24,500', 'de')).toBe(24500);
  expect(readPrice('1.299 €', 'en')).toBe(1299);
  expect(readPrice('Rp 45.000', 'id')).toBe(45000);
  expect(readPrice('¥1.200', 'en')).toBe(1200);
});

test.each([
  ['$49<sup>95</sup>', 49.95],
  ['<span>$</span><span>1,249</span> <sup>95</sup>', 1249.95],
  ['<b>49</b><i>,</i><sup>95</sup> €', 49.95],
  ['49<sup>€95</sup>', 49.95],
  ['49<sup>95 €</sup>', 49.95],
  ['$49.95<sup>12</sup>', 49.95],
  ['$49<sup>1</sup>', 49],
  ['<b>$49</b> <i>20</i>% off', 49],
  ['<b>49</b><b>39.50</b>', 49],
  ['<del>$60</del> <ins>$45</ins>', 45],
  ['<del>$60</del> sold out', 60],
])('reads the markup %s', (html, price) => {
  expect(readPrice(priceTextOf(parseHtml(html)))).toBe(price);
});

test('what Intl writes is read back, with or without its locale', async () => {
  const currencies = fc.constantFrom('USD', 'EUR', 'CHF', 'SEK', 'INR', 'BRL', 'JPY', 'KRW');
  await fc.assert(
    fc.property(fc.nat(), fc.constantFrom(...LOCALES), currencies, (units, locale, currency) => {
      const amount = /JPY|KRW/.test(currency) ? units % 1e6 : units / 100;
      const text = amount.toLocaleString(locale, { style: 'currency', currency });
      expect([readPrice(text), readPrice(text, locale)], text).toEqual([amount, amount]);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
