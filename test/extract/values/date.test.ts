import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readDate } from '../../../src/extract/values/date.js';
import { LOCALES } from './locales.js';

test.each([
  ['2024-03-05T23:30:00.25-05:00', undefined, '2024-03-06T04:30:00.250Z'],
  ['20240305T093000Z', undefined, '2024-03-05T09:30:00Z'],
  ['2024-03-31 02:30', undefined, '2024-03-31T02:30:00'],
  ['Tue, 5 Mar 2024 10:30 EST', undefined, '2024-03-05T15:30:00Z'],
  ['Tue Mar 05 2024 10:30:00 GMT+0530 (India Standard Time)', undefined, '2024-03-05T05:00:00Z'],
  ['Sept. 1, 2024 12:05 a.m.', undefined, '2024-09-01T00:05:00'],
  ['1 May 2024, 3pm', undefined, '2024-05-01T15:00:00'],
  ['25/12/2024', undefined, '2024-12-25'],
  ['01/02/2024', 'en-GB', '2024-02-01'],
  ['01/02/2024', 'en-US', '2024-01-02'],
  ['mar, 2 de abril de 2024', 'es', '2024-04-02'],
  ['1er fevrier 2024 à 10h30', 'fr', '2024-02-01T10:30:00'],
  ['5 марта 2024 г.', 'ru', '2024-03-05'],
  ['1709631000123', undefined, '2024-03-05T09:30:00.123Z'],
])('reads %s', (text, locale, iso) => {
  expect(readDate(text, locale)).toBe(iso);
});

test.each([
  ['2023-02-29'],
  ['2024-13-01'],
  ['2024-03-05T25:00'],
  ['5 March 2024 10:00 IST'],
  ['5–7 March 2024'],
  ['5 March 2024 10:00-11:00'],
  ['2024-03-05 to 2024-03-06'],
  ['5 März 2024'],
  ['25/12/2024', 'en-US'],
  ['5/3/2567', 'th'],
  ['42'],
])('does not guess at %s', (text, locale?) => {
  expect(readDate(text, locale)).toBeUndefined();
});

const times = fc.integer({ min: 0, max: 60 * 365 * 1440 }).map((minutes) => new Date(minutes * 60_000));
const dateStyles = fc.constantFrom('full', 'long', 'medium', 'short');

test('what Intl writes is read back or not at all', () => {
  let read = 0;
  fc.assert(
    fc.property(
      times,
      fc.constantFrom(...LOCALES),
      dateStyles,
      fc.constantFrom(undefined, 'short', 'long'),
      (time, locale, dateStyle, timeStyle) => {
        const text = time.toLocaleString(locale, { dateStyle, timeStyle, timeZone: 'UTC' });
        const iso = readDate(text, locale);
        if (iso === undefined) return;
        read++;
        expect(iso.replace('Z', ''), text).toBe(time.toISOString().slice(0, timeStyle ? 19 : 10));
      },
    ),
    { seed: 1, numRuns: 3000 },
  );
  expect(read).toBeGreaterThan(2000);
});
