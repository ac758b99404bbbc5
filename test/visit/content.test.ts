import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync, zstdCompressSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { links, redirect, startOrigin } from '../support/origin.js';
import { crawlThreeWays, pathOf, reasons } from '../support/three-ways.js';

const typed = (type, body) => ({ headers: { 'content-type': type }, body });
const json = (value) => typed('application/json', JSON.stringify(value));

/** Crawls `pages` from a home page that links to them, and gives their titles by path. */
async function titlesOf(pages) {
  const site = await startOrigin({ '/': links(...Object.keys(pages)), ...pages });
  const { records, summary } = await crawlThreeWays({ start: site.url });
  return { site, summary, titles: Object.fromEntries(records.slice(1).map(({ url, title }) => [pathOf(url), title])) };
}

describe('what a run reads', () => {
  it('is in the charset that a browser finds', async () => {
    const { titles } = await titlesOf({
      '/meta': typed('text/html', iconv.encode('<meta charset="windows-1251"><title>Книга</title>', 'win1251')),
      '/header': typed('text/html; charset=Shift_JIS', iconv.encode('<title>本屋</title>', 'shiftjis')),
      '/bom': typed('text/html; charset=iso-8859-1', '\uFEFF<title>café</title>'),
      '/misspelt': typed('text/html; charset=uft-8', '<title>café</title>'),
      '/latin': typed('text/html; charset=iso-8859-1', iconv.encode('<title>“5 €”</title>', 'win1252')),
      '/none': typed('text/html', '<title>café</title>'),
    });
    expect(titles).toEqual({
      '/meta': 'Книга',
      '/header': '本屋',
      '/bom': 'café',
      '/misspelt': 'café',
      '/latin': '“5 €”',
      '/none': 'café',
    });
  });

  it('is decoded from every coding that we offer, and never garbage', async () => {
    const html = '<title>Hello</title>';
    const coded = (coding, body) => ({ headers: { 'content-encoding': coding }, body });
    const readable = {
      '/gzip': coded('gzip', gzipSync(html)),
      '/zlib': coded('deflate', deflateSync(html)),
      '/raw': coded('deflate', deflateRawSync(html)),
      '/br': coded('br', brotliCompressSync(html)),
      '/zstd': coded('zstd', zstdCompressSync(html)),
      '/stacked': coded(['gzip', 'br'], brotliCompressSync(gzipSync(html))),
    };
    const { site, titles, summary } = await titlesOf({ ...readable, '/xz': coded('xz', html) });
    expect(titles).toEqual(Object.fromEntries(Object.keys(readable).map((path) => [path, 'Hello'])));
    expect(reasons(summary.failures)).toEqual({ '/xz': expect.stringContaining('content coding "xz"') });
    expect(site.requests[0].headers['accept-encoding']).toBe('gzip, deflate, br');
  });

  it('is not HTML in a PDF or an image', async () => {
    const markup = `<title>No</title>${links('/inside')}`;
    const { site, titles } = await titlesOf({
      '/a.pdf': typed('application/pdf', `%PDF-1.7 ${markup}`),
      '/b.png': typed('image/png', markup),
    });
    expect([titles, site.hits('/inside')]).toEqual([{ '/a.pdf': null, '/b.png': null }, 0]);
  });

  it("is a browser's tree, with typed values and structured data", async () => {
    const site = await startOrigin({
      '/': `<meta property="og:title" content="Lamp">
        <script type="application/ld+json">{"@graph": [{"@type": "Product", "sku": "L1"}]}</script>
        <table><tr><td>1.234,56 €<td>soon</table>
        <p itemscope itemtype="https://schema.org/Offer"><time itemprop="validFrom">2030-02-01</time></p>`,
    });
    const fields = {
      price: { css: 'table > tbody > tr > td', as: 'number' },
      stock: { css: 'td + td', as: 'number' },
      title: { og: 'title' },
      sku: { jsonld: 'Product.sku' },
      from: { microdata: 'Offer.validFrom', as: 'date' },
    };
    const { records, summary } = await crawlThreeWays({ start: site.url, records: { item: { fields } } });
    expect(records).toMatchObject([{ price: 1234.56, stock: null, title: 'Lamp', sku: 'L1', from: '2030-02-01' }]);
    expect(summary.unreadable).toEqual({ 'item.stock': 1 });
  });

  it('follows the next-page link of a JSON API', async () => {
    const site = await startOrigin({
      '/api': json({ items: [{ id: 1 }, { id: 2 }], next: '?page=2' }),
      '/api?page=2': json({ items: [{ id: 3 }], next: null }),
    });
    const records = { item: { each: '$.items[*]', fields: { id: '$.id' } } };
    const result = await crawlThreeWays({ start: `${site.url}/api`, follow: '$.next', records });
    expect(result.records.map(({ id }) => id)).toEqual([1, 2, 3]);
  });

  it('carries fields from the first listing to the linked page, even when a later listing answers sooner', async () => {
    const row = (href, shelf) => `<li>${links(href)}<b>${shelf}</b>`;
    let secondWasAsked = () => {};
    const second = new Promise((resolve) => (secondWasAsked = resolve));
    const site = await startOrigin({
      '/first': () => second.then(() => row('/item/a', 'top') + row('/moved', 'middle')),
      '/second': (_request, response) => response.end(row('/item/a', 'bottom'), secondWasAsked),
      '/moved': redirect('/item/b'),
      '*': '<h1>Item</h1>',
    });
    const { records } = await crawlThreeWays({
      start: ['/first', '/second', '/item/c'].map((path) => site.url + path),
      follow: { each: 'li', css: 'a', carry: { shelf: 'b' } },
      records: { item: { on: '/item/*', fields: { name: 'h1' } } },
    });
    expect(records).toEqual([
      { url: `${site.url}/item/a`, name: 'Item', shelf: 'top' },
      { url: `${site.url}/item/b`, name: 'Item', shelf: 'middle' },
      { url: `${site.url}/item/c`, name: 'Item', shelf: null },
    ]);
  });
});
