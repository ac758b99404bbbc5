import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRobots } from '../../../../src/fetch/layers/robots/rules.js';

const parse = (text) => parseRobots(Buffer.from(text), 'warmcrawl');
const allows = (text, path) => parse(text).allows(new URL(path, 'https://shop.test').href);

test.each([
  ['/cart', '/cart/items', '/Cart'],
  ['/*.pdf$', '/a/b.pdf', '/a/b.pdf?x'],
  ['/$', '/', '/a'],
  ['/a*a$', '/aa', '/a'],
  ['/search?', '/search?', '/search'],
  ['/*?tag[]=', '/list?tag%5B%5D=1', '/list?tag=1'],
  ['/a|b', '/a%7cb', '/a'],
  ['/voilà', '/voil%c3%a0', '/voil%C3%A9'],
  ['/%7Eann', '/~ann', '/ann'],
  ['/a b', '/a%20b', '/a'],
  ['/a%2Fb', '/a%2fb', '/a/b'],
  ['/star-%2A', '/star-*', '/star-x'],
  ['/a$b', '/a$b', '/a'],
  ['/go?to=https://x', '/go?to=https%3A%2F%2Fx', '/go?to=x'],
  ['/*%2F', '/go?to=%2F', '/go/to'],
  ['/old # since May', '/old', '/new'],
  ['/', '/a', '/robots.txt'],
])('Disallow: %s forbids %s and not %s', (pattern, forbidden, allowed) => {
  const text = `User-agent: *\nDisallow: ${pattern}`;
  expect([allows(text, forbidden), allows(text, allowed)]).toEqual([false, true]);
});

test('the longest rule decides, and Allow wins a tie', () => {
  const text = 'User-agent: *\nDisallow: /a\nAllow: /a/b\nDisallow: /a/b/c\nDisallow: /tie\nAllow: /tie';
  expect(['/a', '/a/b', '/a/b/c', '/tie'].map((path) => allows(text, path))).toEqual([false, true, false, true]);
});

test.each([
  ['our group replaces *', 'User-agent: *\nDisallow: /\nUser-agent: WarmCrawl/1.0\nDisallow:', true],
  ['an empty group of ours replaces *', 'User-agent: *\nDisallow: /\nUser-agent: warmcrawl', true],
  ['a longer name is not ours', 'User-agent: warmcrawler\nDisallow: /', true],
  ['rules outside a group are ignored', 'Disallow: /\nUser-agent: *', true],
  ['an HTML page has no rules', '<html><body>Disallow: /</body></html>', true],
  ['our groups are merged', 'User-agent: warmcrawl\nAllow: /x\nUser-agent: warmcrawl\nDisallow: /a', false],
  ['a Sitemap line splits no group', 'User-agent: warmcrawl\nSitemap: /s\n\nUser-agent: b\nDisallow: /', false],
  ['a BOM, CR and capitals are read', '\uFEFFUSER-AGENT : *\r\tDISALLOW:/a \t\r', false],
  ['a missing colon is forgiven', 'User-agent *\nDisallow /', false],
])('%s', (_name, text, verdict) => {
  expect(allows(text, '/a')).toBe(verdict);
});

test.each([
  ['User-agent: *\nCrawl-delay: 0.5', 500],
  ['User-agent: *\nCrawl-delay: 9\nDisallow:\nUser-agent: warmcrawl\nCrawl-delay: 2', 2000],
  ['User-agent: *\nCrawl-delay: 1\nUser-agent: other\nCrawl-delay: 60', 1000],
  ['User-agent: other\nCrawl-delay: 60\nUser-agent: *\nDisallow: /a', undefined],
  ['User-agent: *\nCrawl-delay: soon\nCrawl-delay: -1\nCrawl-delay: Infinity', undefined],
])('the delay in %j is %s', (text, ms) => {
  expect(parse(text).crawlDelayMs).toBe(ms);
});

test('lists sitemaps once, from any group', () => {
  const text = 'Sitemap: https://shop.test/é.xml\nUser-agent: other\nsitemap: /b.xml\nSitemap: /b.xml\nSitemap:';
  expect(parse(text).sitemaps).toEqual(['https://shop.test/é.xml', '/b.xml']);
});

test('reads 500 KiB and drops the rule that the limit cuts', () => {
  const start = 'User-agent: *\nDisallow: /early\n#'.padEnd(500 * 1024 - '\nDisallow: /'.length, '-');
  const text = `${start}\nDisallow: /late\n`;
  expect(['/early', '/late'].map((path) => allows(text, path))).toEqual([false, true]);
});

test('thousands of wildcards do not backtrack', () => {
  expect(allows(`User-agent: *\nDisallow: /${'*a'.repeat(5000)}b$`, `/${'a'.repeat(10_000)}`)).toBe(true);
});

test('wildcards agree with a regular expression', async () => {
  const of = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
  const property = fc.property(of('a', 'b', '*'), fc.constantFrom('', '$'), of('a', 'b'), (pattern, end, path) => {
    const matched = new RegExp(`^${pattern.replaceAll('*', '.*')}${end}`).test(path);
    expect(allows(`User-agent: *\nDisallow: /${pattern}${end}`, `/${path}`)).toBe(!matched);
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

test.each([
  'User Agent: *\nDisallow: /cart',
  'useragent:*\nDissallow: /cart',
  'User_Agent : *\nDisalow /cart',
  'User - agents: *\nDisallowed: /cart',
  'User-agent\uFF1A*\nDisallow\uFF1A /cart',
  '\u00a0User-agent:\u00a0*\n\uFEFFDisallow:\u00a0/cart',
  'User-agent: *\nDisallow: /cart\nUser agent: other\nDisallow: /',
  Buffer.from('\uFEFFUser-agent: *\r\nDisallow: /cart', 'utf16le'),
])('keeps to what %j means', (text) => {
  expect([allows(text, '/cart'), allows(text, '/tea')]).toEqual([false, true]);
});

test('reads Crawl-delay and Sitemap in other spellings', () => {
  const rules = parse('User Agent: *\nCrawl delay: 2\nSite-map: /a.xml\nSite Map: /b.xml');
  expect(rules).toMatchObject({ crawlDelayMs: 2000, sitemaps: ['/a.xml', '/b.xml'] });
});
