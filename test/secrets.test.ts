// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are references to variables, as a job writes them
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { ConfigError, PageError } from '../src/errors.js';
import { mask, masked, maskParameters, noteSecrets } from '../src/secrets.js';

function fill(before, value, variable = 'VALUE') {
  noteSecrets(before + value, [{ variable, start: before.length, end: before.length + value.length }]);
}

test.each([
  ['at https://ann:hunter2@shop.test/@ann.', 'at https://ann:***@shop.test/@ann.'],
  ['redis://:hun@ter2@cache.test', 'redis://:***@cache.test'],
  ['https://ann@mail.test:hunter2@shop.test/', 'https://ann@mail.test:***@shop.test/'],
  ['http://ann:hun/te#r2@shop.test/', 'http://ann:***@shop.test/'],
  ['http://hunter2:@proxy.test and http://hunter2@proxy.test', 'http://***:@proxy.test and http://***@proxy.test'],
  ['got "htps://ann:hun ter2@shop.test"', 'got "htps://ann:***@shop.test"'],
  ['got "https//ann:hunter2@shop.test"', 'got "https//ann:***@shop.test"'],
  ["option 'https:/ann:hunter2@shop.test'", "option 'https:/ann:***@shop.test'"],
  ['got "ann:hunter2@shop.test/a"', 'got "ann:***@shop.test/a"'],
])('masks the password in %s', (text, safe) => expect(mask(text)).toBe(safe));

test.each([
  'https://shop.test:8080/@ann',
  'got "https://shop.test/wiki/User:ann@home"',
  'got "http://[::1]:8080/?to=ann@shop.test"',
  'redirects to "mailto:ann@shop.test"',
  'got "child::a/@href"',
  'cannot read "Email: ann@shop.test"',
  'Give it as redis://:password@host',
  'expected redis://[user:password@]host[:port]',
  'http://ann:${PASSWORD}@proxy.test',
])('leaves %s alone', (text) => expect(mask(text)).toBe(text));

test('masks a short query value only under its own name', () => {
  fill('https://shop.test/?page=1&lang=', 'de');
  expect(mask('/de/?page=1&lang=de&x=de /?lang=den')).toBe('/de/?page=1&lang=***&x=de /?lang=den');
  expect(mask('/login?next=%2F%3Flang%3Dde')).toBe('/login?next=%2F%3Flang%3D***');
});

test('masks a long value under any name, and a key anywhere', () => {
  fill('https://shop.test/?q=', 'electronics');
  fill('https://shop.test/?k=', 'abcd1234', 'API_KEY');
  expect(mask('electronics.csv /?cat=electronics /abcd1234/')).toBe('electronics.csv /?cat=*** /***/');
});

test('masks each query value of a URL that came whole from a variable, but not its path', () => {
  fill('', 'https://shop.test/list?shop=77&token=a%2Fb');
  expect(mask('https://shop.test/list?token=a/b&shop=77')).toBe('https://shop.test/list?token=***&shop=***');
});

test('masks a value however a URL escapes it', async () => {
  await fc.assert(
    fc.property(fc.string({ unit: 'grapheme', maxLength: 12 }), (middle) => {
      const value = `x${middle.replace(/[&#%]/g, '')}x`;
      fill('https://shop.test/?any=', value);
      const spellings = [value, new URL(`http://a/?${value}`).search.slice(1), encodeURIComponent(value)];
      for (const spelling of spellings) expect(mask(`/?any=${spelling}&b`)).toMatch(/^\/\?any=\*{3}[^&]?&b$/);
    }),
    { seed: 1 },
  );
});

test('masks any value of a parameter that it was told of', () => {
  maskParameters(['told']);
  expect(mask('/?told=anything&untold=1')).toBe('/?told=***&untold=1');
});

test('masks errors and plain data', () => {
  const url = 'https://ann:hunter2@shop.test/';
  const config = new ConfigError([{ path: ['start'], message: url }]);
  const data = masked({ list: [{ url }], at: new Date(0), none: null, count: 1 });
  expect(JSON.stringify([new PageError('login', url).stack, config.stack, config.problems])).not.toContain('hunter2');
  expect(data).toEqual({ list: [{ url: 'https://ann:***@shop.test/' }], at: new Date(0), none: null, count: 1 });
});
