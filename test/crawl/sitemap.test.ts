import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readSitemap } from '../../src/crawl/sitemap.js';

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
  ['a file cut off inside a URL', urlset(A, B, `${B}-long`).slice(0, -24)],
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
  expect(read(content)).toEqual({ pages: [A, B], sitemaps: [] });
});

test('reads an index, also without loc elements', () => {
  const index = `<sitemapindex><sitemap><loc>${A}?x=1&amp;y=2</loc></sitemap><sitemap>${B}</sitemap></sitemapindex>`;
  expect(read(index)).toEqual({ pages: [], sitemaps: [`${A}?x=1&y=2`, B] });
});

test('honours a declared legacy encoding', () => {
  const xml = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${urlset('/é')}`, 'latin1');
  expect(read(xml).pages).toEqual(['https://shop.test/%C3%A9']);
});

test.each(['', '<urlset/>'])('%j is an empty sitemap', (content) => {
  expect(read(content)).toEqual({ pages: [], sitemaps: [] });
});

test.each([
  ['an HTML page', 'extraction', `<!doctype html><html><a href="${A}">Not found</a></html>`],
  ['a message', 'extraction', 'Not found'],
  ['only a declaration', 'extraction', '<?xml version="1.0"?>'],
  ['an image', 'extraction', Buffer.of(0x89, 0x50, 0, 0, 0xff)],
  ['endless nesting', 'extraction', `<urlset>${'<url>'.repeat(1000)}`],
  ['a URL in an undeclared code page', 'encoding', Buffer.from(`${A}/é\n${B}`, 'latin1')],
  ['truncated gzip', 'encoding', gzipSync(urlset(A)).subarray(0, 30)],
  ['over 50 MB', 'too-large', Buffer.concat(Array(51).fill(gzipSync(Buffer.alloc(2 ** 20, ' '))))],
])('refuses %s as %s', (_name, code, content) => {
  expect(() => read(content)).toThrow(expect.objectContaining({ code }));
});
