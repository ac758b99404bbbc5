import { describe, expect, test } from 'vitest';
import { fieldIn, recordsIn } from '../support.js';

const script = (json: unknown) =>
  `<script type="application/ld+json">${typeof json === 'string' ? json : JSON.stringify(json)}</script>`;

describe('JSON-LD', () => {
  const page =
    script('{ broken') +
    script({ '@type': 'WebPage', about: { '@type': 'Product', name: 'Nested' } }) +
    script({
      '@graph': [
        {
          '@type': ['Thing', 'https://schema.org/Product'],
          '@id': '#tea',
          name: { '@value': 'Tea &amp; cake' },
          brand: { '@id': '#leaf' },
          offers: [
            { '@type': 'Offer', '@id': '', price: 1 },
            { '@type': 'Offer', '@id': '', price: 2 },
          ],
          isRelatedTo: { '@type': 'Product', sku: 'other' },
        },
      ],
    }) +
    script([{ '@id': '#leaf', name: 'Leaf', makes: { '@id': '#tea' } }]);

  test.each([
    [{ jsonld: 'Product.name' }, 'Tea & cake'],
    [{ jsonld: 'Product.brand.makes.brand.name' }, 'Leaf'],
    [{ jsonld: 'Product.brand[0].name' }, 'Leaf'],
    [{ jsonld: 'Product.offers[1].price' }, 2],
    [{ jsonld: 'Offer.price', all: true }, [1, 2]],
    [{ jsonld: 'Product.sku' }, null],
    [{ jsonld: '*.@type' }, 'WebPage'],
    [{ jsonld: 'Product', fields: { brand: 'brand.name' } }, { brand: 'Leaf' }],
  ])('%j gives %j', (rule, value) => {
    expect(fieldIn(page, rule)).toEqual(value);
  });

  test.each([
    '// note\n{"@type":"A", /* b */ "v":"http://x, ]", // more\n}',
    '<!-- note -->{"@type":"A","v":"http://x,\n\t]"};',
    '<!--\n{"@type":"A","v":"http://x, ]"}\n-->',
    '//<![CDATA[\n{"@type":"A","v":["http://x, ]",]}\n//]]>',
    '{"@type":"B","v":"it\\\'s \\d"}\n{"@type":"A","v":"http://x, ]"}',
  ])('reads the invalid %j', (json) => {
    expect(fieldIn(script(json), { jsonld: 'A.v' })).toBe('http://x, ]');
  });
});

describe('microdata', () => {
  const page = `<p id=shared><span itemprop=tag>early</span></p>
    <div itemscope itemtype="https://schema.org/Product" itemref="shared missing">
      <div itemprop=related itemscope itemtype="https://schema.org/Product"><b itemprop=sku>other</b></div>
      <h1 itemprop="name tag">Tea</h1><img itemprop=image src=t.png><time itemprop=made datetime=2024-03-05>then</time>
      <p itemprop=offers itemscope itemtype="https://schema.org/Offer"><b itemprop=price content=4.5>£4½</b></p>
    </div>`;

  test.each([
    [{ microdata: 'Product.offers.price', as: 'number' }, 4.5],
    [{ microdata: 'Offer.price' }, '4.5'],
    [{ microdata: 'Product.tag', all: true }, ['early', 'Tea']],
    [{ microdata: 'Product.image' }, 'https://shop.test/list/t.png'],
    [{ microdata: 'Product.made' }, '2024-03-05'],
    [{ microdata: 'Product.sku' }, null],
  ])('%j gives %j', (rule, value) => {
    expect(fieldIn(page, rule)).toEqual(value);
  });

  test.each(['li', 'b'])('each %s reads its own item', (each) => {
    const html = ['a', 'b'].map((name) => `<li itemscope itemtype=Tea><b itemprop=name>${name}</b>`).join('');
    expect(recordsIn(html, { each, fields: { name: { microdata: 'Tea.name' } } })).toEqual([
      { name: 'a' },
      { name: 'b' },
    ]);
  });

  test('a loop of itemref ends', () => {
    const html = '<p id=a itemprop=a itemscope itemtype=A itemref=b></p><p id=b itemprop=b itemscope itemref=a></p>';
    expect(fieldIn(html, { microdata: 'A' })).toEqual({ '@type': 'A', b: {} });
  });
});

test('OpenGraph is read by short or whole name', () => {
  const html = `<meta property=og:image content=1><meta name=og:image content=2><meta property=og:image:width content=9>
    <meta property=article:author content=Ada><meta name=title content=plain>`;
  expect(fieldIn(html, { og: 'og:image', all: true })).toEqual(['1', '2']);
  expect(['image:width', 'article:author', 'title'].map((og) => fieldIn(html, { og }))).toEqual(['9', 'Ada', null]);
});
