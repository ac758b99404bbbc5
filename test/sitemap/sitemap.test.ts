import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readSitemap } from '../../src/sitemap/sitemap.js';

const read = (content) => readSitemap(Buffer.from(content), 'https://shop.test/maps/sitemap.xml');
const A = 'https://shop.test/a';
const B = 'https://shop.test/b';
const urlset = (...locs) => `<urlset>${locs.map((loc) => `<url><loc>${loc}</loc></url>`).join('')}</urlset>`;

test.each([
  ['a urlset', `\n<?xml version="1.0"?><!-- made nightly -->${urlset(`\n ${A}\n`, B)}`],
  ['CDATA and character references', urlset(`<![CDATA[${A}]]>`, 'https://shop.test/&#98;')],
  ['relative, repeated, empty and foreign addresses', urlset('/a', `${A}#top`, '', 'mailto:a@shop.test', '../b')],
  ['prefixes', `<s:urlset><s:url><s:loc>${A}</s:loc></s:url><s:url><s:loc>${B}</s:loc></s:url></s:urlset>`],
  [
    'extensions',
    `<urlset><url><image:image><image:loc>/1.png</image:loc></image:image><loc>${A}</loc></url>
     <url><loc>${B}</loc><image:loc>/2.png</image:loc><xhtml:link href="/de"/></url></urlset>`,
  ],
  ['a warning of PHP before the declaration', `<br /><b>Notice</b>: x in a.php<?xml version="1.0"?>${urlset(A, B)}`],
  ['text before the declaration', `Deprecated: x\n<?xml version="1.0"?>${urlset(A, B)}\0\0`],
  ['an unclosed url', `<urlset><url><loc>${A}</loc><url><loc>${B}</loc></urlset>`],
  ['an unclosed loc', `<urlset><url><loc>${A}<lastmod>2024</lastmod></url><url><loc>${B}</url></urlset>`],
  ['a misspelt closing tag', `<urlset><url><loc>${A}<loc></url><url><LOC>${B}</lco></url></urlset>`],
  ['a missing > and quote', `<urlset><url><loc>${A}</loc<x:link href="/de/></url><url><loc>${B}</loc></url></urlset>`],
  ['unclosed CDATA', urlset(`<![CDATA[${A}`, `<![CDATA[${B}]]>`)],
  ['an unclosed comment', `<!-- nightly ->${urlset(A, B)}`],
  ['a commented entry', urlset(A, B).replace('<url>', '<!-- <url><loc>/old</loc></url> --><url>')],
  ['no url elements', `<urlset><loc>${A}</loc><loc>${B}</loc></urlset>`],
  ['no root', `<url><loc>${A}</loc></url><url><loc>${B}</loc></url>`],
  ['a wrapper', `<html><body><urlset><urls>${urlset(A, B).slice(8, -9)}</urls></urlset></body></html>`],
  ['two documents', `${urlset(A)}<?xml version="1.0"?>${urlset(B)}`],
  ['mixed prefixes', `<urlset><s:url><s:loc>${A}</s:loc></s:url><url><loc>${B}</loc></url></urlset>`],
  ['an extension with no prefix', urlset(A, B).replace('</url>', '<image><loc>/1.png</loc></image></url>')],
  ['addresses with no scheme', urlset('shop.test/a', '//shop.test/b')],
  ['gzip twice', gzipSync(gzipSync(urlset(A, B)))],
  [
    'RSS with a guid alone',
    `<rss><item><guid>${A}</guid></item><item><link>${B}</link><guid>${B}1</guid></item></rss>`,
  ],
  ['text', `\uFEFF${A}\r\n\r\nnot a URL\r\n  ${B}  \r\n`],
  ['gzip', gzipSync(urlset(A, B))],
  ['gzipped text', gzipSync(`${A}\n${B}`)],
  ['UTF-16', Buffer.from(`\uFEFF${urlset(A, B)}`, 'utf16le')],
  ['stray bytes', Buffer.from(`<!-- é -->${urlset(A, B)}`, 'latin1')],
  [
    'Atom',
    `<feed><link href="/"/><entry><link href="${A}"/><link rel="edit" href="/edit"/></entry>
     <entry><link rel="alternate" href="/b"/></entry></feed>`,
  ],
  ['RSS', `<rss><channel><link>/</link><item><link>${A}</link></item><item><link>${B}</link></item></channel></rss>`],
  ['RSS 1.0', `<rdf:RDF><item><link>${A}</link></item><item><link>${B}</link></item></rdf:RDF>`],
])('reads %s', (_name, content) => {
  expect(read(content)).toMatchObject({ pages: [A, B], sitemaps: [], isCut: false });
});

test('reads an index, also without loc elements', () => {
  const index = `<sitemapindex><sitemap><loc>${A}?x=1&amp;y=2</loc></sitemap><sitemap>${B}</sitemap></sitemapindex>`;
  expect(read(index)).toMatchObject({ pages: [], sitemaps: [`${A}?x=1&y=2`, B] });
});

test('honours a declared legacy encoding', () => {
  const xml = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${urlset('/é')}`, 'latin1');
  expect(read(xml).pages).toEqual(['https://shop.test/%C3%A9']);
});

test.each(['', '<urlset/>'])('%j is an empty sitemap', (content) => {
  expect(read(content)).toMatchObject({ pages: [], sitemaps: [], warning: content ? undefined : 'is an empty file' });
});

test.each([
  ['an HTML page', 'extraction', `<!doctype html><html><a href="${A}">Not found</a></html>`],
  ['a message', 'extraction', 'Not found'],
  ['only a declaration', 'extraction', '<?xml version="1.0"?>'],
  ['an image', 'extraction', Buffer.of(0x89, 0x50, 0, 0, 0xff)],
  ['a page with a drawing', 'extraction', '<html><svg><rdf:RDF></rdf:RDF></svg></html>'],
  ['truncated gzip', 'encoding', gzipSync(urlset(A)).subarray(0, 12)],
  ['over 50 MB', 'too-large', Buffer.concat(Array(51).fill(gzipSync(Buffer.alloc(2 ** 20, ' '))))],
])('refuses %s as %s', (_name, code, content) => {
  expect(() => read(content)).toThrow(expect.objectContaining({ code }));
});

test('keeps bare ampersands', () => {
  expect(read(urlset(`${A}?x=1&copy=2&amp;y&z`, B)).pages).toEqual([`${A}?x=1&copy=2&y&z`, B]);
});

test('takes a sitemap that is listed as a page for a sitemap', () => {
  expect(read(urlset(A, '/sitemap-2.xml'))).toMatchObject({
    pages: [A],
    sitemaps: ['https://shop.test/sitemap-2.xml'],
  });
});

test.each([
  [false, `<urlset><url><lastmod> D </lastmod><loc>${A}</loc></url><url><loc>${B}</loc></url></urlset>`],
  [false, `<sitemapindex><sitemap><loc>${A}</loc><lastmod>D</lastmod></sitemap></sitemapindex>`],
  [
    true,
    `<feed><updated>x</updated><entry><updated>D</updated><published>x</published><link href="/a"/></entry></feed>`,
  ],
  [true, `<feed><entry><link href="/a"/><published>D</published><source><updated>x</updated></source></entry></feed>`],
  [true, `<rss><item><link>${A}</link><pubDate>x</pubDate><atom:updated>D</atom:updated></item></rss>`],
  [true, `<rss><item><link>${A}</link><pubDate>D</pubDate><dc:date>x</dc:date></item></rss>`],
  [true, `<rdf:RDF><item><link>${A}</link><dc:date>D</dc:date></item></rdf:RDF>`],
])('gives dates as written (feed: %s) in %s', (isFeed, content) => {
  expect(read(content)).toMatchObject({ dates: new Map([[A, 'D']]), isFeed, warning: undefined });
});

test.each([
  [urlset(A, 'htp://shop.test/b', ''), 'has 2 items with no usable http or https URL, such as "htp://shop.test/b"'],
  [Buffer.from(`${B}/é\n${A}`, 'latin1'), 'which is not UTF-8'],
  [`${A}\nb.html`, 'has 1 item with no usable'],
])('says what it could not use in %s', (content, warning) => {
  expect(read(content)).toMatchObject({ pages: [A], warning: expect.stringContaining(warning) });
});

test('a file cut anywhere gives its whole URLs alone, and says that it is cut', async () => {
  const urls = Array.from({ length: 40 }, (_, at) => `${A}/${at * 7919}/end`);
  const plain = Buffer.from(urlset(...urls));
  const files = fc.constantFrom(plain, gzipSync(plain, { level: 0 }), gzipSync(urls.join('\n'), { level: 0 }));
  const property = fc.property(files, fc.integer({ min: 100, max: 1100 }), (file, length) => {
    const { pages, isCut, warning } = read(file.subarray(0, length));
    const whole = file.toString('latin1', 0, length).match(/end(<\/l|\n)/g);
    expect(pages).toEqual(urls.slice(0, whole.length));
    expect([isCut, warning]).toEqual([true, 'is cut off, so pages may be missing']);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test.each(['<url>', '<!--', '<![CDATA[', '<a "', '<'])('gets through 200,000 times %s', (junk) => {
  expect(read(`<urlset>${junk.repeat(200_000)}<url><loc>${A}</loc></url></urlset>]]`).pages).toEqual([A]);
});
