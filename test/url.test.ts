import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { canonicalUrl, hostOf, matchesGlob, matchesPattern, originOf, typedUrl, webUrl } from '../src/url.js';

const seeded = { seed: 7, numRuns: 300 };

describe('typedUrl', () => {
  it.each([
    ['shop.example', 'https://shop.example/'],
    ['  shop.example/a?b=1#c ', 'https://shop.example/a?b=1'],
    ['shop.example:8443', 'https://shop.example:8443/'],
    ['localhost:3000/a', 'http://localhost:3000/a'],
    ['127.0.0.1', 'http://127.0.0.1/'],
    ['[::1]:81', 'http://[::1]:81/'],
    ['1.example', 'https://1.example/'],
    ['HTTP://Shop.Example:80/A', 'http://shop.example/A'],
  ])('reads %s as %s', (typed, href) => expect(typedUrl(typed).href).toBe(href));

  it.each(['', 'ftp://shop.example', 'mailto:a@shop.example', './pages', '/a', 'two words', 'file:///etc/hosts'])(
    'refuses "%s"',
    (typed) => expect(typedUrl(typed)).toBeUndefined(),
  );
});

describe('canonicalUrl', () => {
  it('joins the spellings of one URL, and keeps an escaped slash apart from a slash', () => {
    expect(canonicalUrl('http://a.example/%7euser/%e2%82%ac')).toBe('http://a.example/~user/%E2%82%AC');
    expect(canonicalUrl('http://a.example/a%2fb')).toBe('http://a.example/a%2Fb');
  });
});

it('hostOf and originOf agree with the URL parser', async () => {
  const urls = fc.webUrl({
    withQueryParameters: true,
    withFragments: true,
    authoritySettings: { withPort: true, withIPv4: true },
  });
  await fc.assert(
    fc.property(urls, (text) => {
      const url = webUrl(text);
      fc.pre(url !== undefined);
      expect([hostOf(url.href), originOf(url.href)]).toEqual([url.host, url.origin]);
    }),
    seeded,
  );
});

describe('globs', () => {
  it.each([
    ['*/catalogue/page-*', true],
    ['/catalogue/*', true],
    ['shop.example/catalogue/*', true],
    ['https://shop.example/*?sort=*', true],
    ['*.html', false],
    ['/page-*', false],
    ['http://shop.example/*', false],
    ['/catalogue/page-?.html*', false],
  ])('%s gives %s', (glob, expected) => {
    expect(matchesGlob(glob, 'https://shop.example/catalogue/page-2.html?sort=up')).toBe(expected);
  });

  it('matches accents as they are typed', () => {
    expect(matchesGlob('/café/*', webUrl('https://shop.example/café/menu').href)).toBe(true);
  });

  it('matches what the same pattern does as a regular expression', async () => {
    const word = (...unit) => fc.string({ unit: fc.constantFrom(...unit), maxLength: 7 });
    await fc.assert(
      fc.property(word('a', 'b', '*'), word('a', 'b'), (pattern, text) => {
        expect(matchesPattern(pattern, text)).toBe(new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(text));
      }),
      { ...seeded, numRuns: 2000 },
    );
  });
});
