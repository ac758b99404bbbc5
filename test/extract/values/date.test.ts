import * as fc from 'fast-check';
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
  ['2021-06-03T09:15-05:00', undefined, '2021-06-03T14:15:00Z'],
  ['2021-06-03 09:15-05:00', undefined, '2021-06-03T14:15:00Z'],
  ['3 June 2021 09:15 -0500', undefined, '2021-06-03T14:15:00Z'],
  ['3 June 2021 09:15 -05:00', undefined, '2021-06-03T14:15:00Z'],
  ['3 June 2021, 2.30pm', undefined, '2021-06-03T14:30:00'],
  ['3 June 2021 14:30 PM', undefined, '2021-06-03T14:30:00'],
  ['03.06.2021 14.30', undefined, '2021-06-03T14:30:00'],
  ['03.06.2021, 9.30 Uhr', 'de', '2021-06-03T09:30:00'],
  ['3. Juni 2021, 14 Uhr', 'de', '2021-06-03T14:00:00'],
  ['3. Juni 2021, 4:30 am Nachmittag', 'de', '2021-06-03T16:30:00'],
  ['16:30 am 3. Juni 2021', 'de', '2021-06-03T16:30:00'],
  ['3.6.2021 4.30 ip.', 'fi', '2021-06-03T16:30:00'],
  ['3 juin 2021 à 14 h 30', 'fr', '2021-06-03T14:30:00'],
  ['3 juin 2021 à 8 h du soir', 'fr', '2021-06-03T20:00:00'],
  ['3 juin 2021 à midi', 'fr', '2021-06-03T12:00:00'],
  ['3 juin 2021 à minuit', 'fr', '2021-06-03T00:00:00'],
  ['3 de junio de 2021, 4:30 por la tarde', 'es', '2021-06-03T16:30:00'],
  ['2021年6月3日(木) 14時30分', undefined, '2021-06-03T14:30:00'],
  ['2021年6月3日 午後2時', 'ja', '2021-06-03T14:00:00'],
  ['2021年6月3日下午4点半', 'zh', '2021-06-03T16:30:00'],
  ['2021年6月3日 傍晚6:30', 'zh', '2021-06-03T18:30:00'],
  ['2021년 6월 3일 오후 4시 30분', 'ko', '2021-06-03T16:30:00'],
  ['3 जून 2021, शाम 4:30 बजे', 'hi', '2021-06-03T16:30:00'],
  ['3 tháng 6 năm 2021', 'vi', '2021-06-03'],
  ['3 มิ.ย. 2021', 'th', '2021-06-03'],
  ['3 June 2021, 4:30 in the afternoon', undefined, '2021-06-03T16:30:00'],
  ['3 June 2021 at 4 in the afternoon', undefined, '2021-06-03T16:00:00'],
  ["3 June 2021 at 9 o'clock at night", undefined, '2021-06-03T21:00:00'],
  ['3 June 2021, 2:00 at night', undefined, '2021-06-03T02:00:00'],
  ['3 June 2021 at noon', undefined, '2021-06-03T12:00:00'],
  ['3 June 2021, 12 noon', undefined, '2021-06-03T12:00:00'],
  ['Noon EST, June 3, 2021', undefined, '2021-06-03T17:00:00Z'],
  ['3 June 2021 at midnight', undefined, '2021-06-03T00:00:00'],
  ['3. Juni 2021 um Mitternacht', 'de', '2021-06-03T00:00:00'],
  ['3 June 2021, 4:30 in the afternoon EST', undefined, '2021-06-03T21:30:00Z'],
  ['2021-06-03t09:15:00z', undefined, '2021-06-03T09:15:00Z'],
  ['Tues 10:30, 1 June 2021', undefined, '2021-06-01T10:30:00'],
  ['Midnight Mass, 24 December 2021', undefined, '2021-12-24'],
  ['Posted on 3 June 2021 at 10:30 by Ada Quill', undefined, '2021-06-03T10:30:00'],
  ['Last updated 10:30, Thursday 3 June 2021', undefined, '2021-06-03T10:30:00'],
  ['3 June 2021 10:30 | Gardening', undefined, '2021-06-03T10:30:00'],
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
  ['03.06.2021'],
  ['2021-06-03 4:30 nachmittags'],
  ['2021-06-03 शाम 4:30'],
  ['3 June 2021, 4:30 in the arvo'],
  ['3 June 2021, half past 4 pm'],
  ['Thursday evening, 3 June 2021, 7:30'],
  ['3 juin 2021 à 4 h et demie', 'fr'],
  ['3. Juni 2021, halb 5 Uhr', 'de'],
  ['2021-06-03 10:00-11:00'],
  ['3 June 2021 9.30-11.30'],
  ['3 June 2021, £4.50'],
])('does not guess at %s', (text, locale?) => {
  expect(readDate(text, locale)).toBeUndefined();
});

const times = fc.integer({ min: 0, max: 60 * 365 * 1440 }).map((minutes) => new Date(minutes * 60_000));
const dateStyles = fc.constantFrom('full', 'long', 'medium', 'short');

test('what Intl writes is read back or not at all', async () => {
  let read = 0;
  await fc.assert(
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

test('a part of the day, as Intl writes it, is read in its locale and never misread without', async () => {
  let read = 0;
  await fc.assert(
    fc.property(times, fc.constantFrom(...LOCALES), (time, locale) => {
      const style = { hour: 'numeric', minute: '2-digit', hour12: true, dayPeriod: 'long', timeZone: 'UTC' } as const;
      const iso = time.toISOString().slice(0, 19);
      const text = `${iso.slice(0, 10)} ${time.toLocaleTimeString(locale, style)}`;
      expect([iso, undefined], text).toContain(readDate(text, locale));
      expect([iso, undefined], text).toContain(readDate(text));
      if (readDate(text, locale)) read++;
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(read).toBeGreaterThan(1900);
});
