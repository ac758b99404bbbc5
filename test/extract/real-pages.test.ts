// What sites do that a tidy page would not. All pages are invented.
import { expect, test } from 'vitest';
import { fieldIn, recordsIn, run } from './support.js';

const JSON_TYPE = 'application/json';
const jsonLd = (item) => `<script type="application/ld+json">${JSON.stringify({ '@type': 'Thing', ...item })}</script>`;
const valueIn = (body, value, locale, type?) =>
  run(body, { locale, records: { it: { fields: { value } } } }, type).records[0].fields.value;

test.each([
  [jsonLd({ lat: '52.520' }), { jsonld: 'Thing.lat' }, 52.52],
  [jsonLd({ lat: '52.520' }), { jsonld: 'Thing.lat', locale: 'de' }, 52520],
  [jsonLd({ price: '1.299 €' }), { jsonld: 'Thing.price' }, 1299],
  [jsonLd({ price: '1.299 €' }), { jsonld: 'Thing.price', match: '[\\d.]+' }, 1299],
  ['{"a":"-13.405"}', { json: '$.a' }, -13.405],
  ['<script>a = "13.405"</script>', { js: 'a' }, 13.405],
  ['<meta property="og:price:amount" content="1.250">', { og: 'price:amount', as: 'price' }, 1.25],
  ['<p data-at="52.520, 13.405">', { css: 'p', attr: 'data-at', match: ', (.*)' }, 13.405],
  ['<p data-at="52.520">', { css: 'p::attr(data-at)' }, 52.52],
  ['<p title="52.520">', { css: 'p', attr: 'title' }, 52520],
  ['<p>52.520', { css: 'p' }, 52520],
  ['<p>52.520', { css: 'p::text' }, 52520],
  ['<p>52.520', { xpath: 'string(//p)' }, 52520],
  ['<p>$49<sup>95</sup>', { css: 'p', as: 'price' }, 49.95],
])('in a German job, %s with %j is %d', (body, rule, number) => {
  expect(valueIn(body, { as: 'number', ...rule }, 'de-DE')).toBe(number);
});

test('takes out soft hyphens and zero-width spaces, and keeps joiners', () => {
  expect(fieldIn('<p>Tee&shy;kan\u200bne \u200b 👩\u200d🍳 a\u200cb\ufeffc', 'p')).toBe(
    'Teekanne 👩\u200d🍳 a\u200cb c',
  );
  expect(fieldIn('<img alt="Tee&shy;kanne">', 'img::attr(alt)')).toBe('Teekanne');
});

test.each([
  '<img src="data:image/gif;base64,R0" data-src="/a.jpg">',
  '<img src="/blank.gif" data-lazy-src="/a.jpg">',
  '<img data-original="/a.jpg">',
  '<img src="/a.jpg" data-lazy="true" srcset="/b.jpg 2x">',
  '<img src="data:," data-srcset="/w_1,h_1/s.jpg 100w,/a.jpg 800w, /m.jpg 400w">',
  '<picture><source srcset="/a.jpg"><img src="data:,"></picture>',
  '<img src="data:,"> <noscript><img src="/a.jpg"></noscript>',
])('finds the image of %s', (html) => {
  expect(fieldIn(html, { css: 'img', as: 'url' })).toBe('https://shop.test/a.jpg');
  if (!html.includes('blank'))
    expect(fieldIn(html, { css: 'img', attr: 'src', as: 'url' })).toBe('https://shop.test/a.jpg');
});

test('only a selector that names noscript sees into it', () => {
  const page = '<li>Tea <img src="lazy"><noscript><img src="real"> <a href="/plain">Plain</a></noscript>';
  const fields = {
    css: 'noscript img::attr(src)',
    xpath: './/noscript/img/@src',
    beside: 'img + noscript > a',
    nested: { css: 'noscript', fields: { link: { css: 'a', fields: { text: { xpath: '.' } } } } },
    own: 'noscript',
    images: { css: 'img::attr(src)', all: true },
    count: { xpath: 'count(//img)' },
    text: {},
  };
  const { records, links } = run(page, { records: { it: { each: 'li', fields } } });
  expect(records[0].fields).toEqual({
    ...{ css: 'real', xpath: 'real', beside: 'Plain', nested: { link: { text: 'Plain' } }, own: 'Plain' },
    ...{ images: ['lazy'], count: 1, text: 'Tea' },
  });
  expect(links).toEqual([]);
});

test.each([
  [
    { author: ['Ada', { name: 'Bo' }, '', 'https://people.test/cy'] },
    { jsonld: 'Thing.author.name', all: true },
    ['Ada', 'Bo'],
  ],
  [{ author: 'Ada' }, { jsonld: 'Thing.author.email' }, null],
  [{ author: { name: 'Ada' } }, { jsonld: 'Thing.author', as: 'text' }, 'Ada'],
  [{ image: '/a.jpg' }, { jsonld: 'Thing.image.url' }, '/a.jpg'],
  [{ image: { url: '/a.jpg' } }, { jsonld: 'Thing.image', as: 'url' }, 'https://shop.test/a.jpg'],
  [{ name: [' ', '<p></p>', 'Tea'] }, { jsonld: 'Thing.name' }, 'Tea'],
  [{ name: '' }, { jsonld: 'Thing.name' }, null],
  [{ text: '<p>G<b>ree</b>n</p><p>1 < 2, List<Item></p>' }, { jsonld: 'Thing.text' }, 'Green 1 < 2, List<Item>'],
  [{ text: '&lt;p&gt;a &amp;amp; b&lt;/p&gt;' }, { jsonld: 'Thing.text' }, 'a & b'],
  [{ text: '<b>a</b>' }, { jsonld: 'Thing.text', as: 'html' }, '<b>a</b>'],
  [
    {
      offers: [
        { c: 'EUR', p: 1 },
        { c: 'USD', p: 2 },
      ],
    },
    { jsonld: 'Thing.offers[?@.c == "USD"].p' },
    2,
  ],
])('in schema.org data %j, %j gives %j', (item, rule, value) => {
  expect(fieldIn(jsonLd(item), rule)).toEqual(value);
});

test('microdata too may have a text for a thing', () => {
  const page = '<p itemscope itemtype="https://schema.org/Article"><i itemprop="author">Ada</i>';
  expect(fieldIn(page, { microdata: 'Article.author.name' })).toBe('Ada');
});

test('reads XML and HTML under the label of the other', () => {
  const feed =
    '<rss><channel><item><link>https://shop.test/a</link><title><![CDATA[<html>]]></title></item></channel></rss>';
  for (const start of [
    '',
    `<!-- <!DOCTYPE html><html>${' '.repeat(1100)}-->`,
    '\n<?xml version="1.0"?><!-- <html> --><?xml-stylesheet href="a"?>',
  ]) {
    expect(recordsIn(start + feed, { each: 'item', fields: { link: 'link' } }, 'text/html')).toEqual([
      { link: 'https://shop.test/a' },
    ]);
  }
  const page = Buffer.from(
    '<!DOCTYPE html><meta charset=windows-1251><P>\xf7\xe0\xe9&nbsp;1<p><a href=/a>a</a>',
    'latin1',
  );
  expect(fieldIn(page, 'p', 'application/xml')).toBe('чай 1');
  expect(run(page, {}, 'text/xml').links).toEqual([{ url: 'https://shop.test/a' }]);
  expect(fieldIn('<?xml version="1.0"?><html><P>a&nbsp;b', 'p')).toBe('a b');
});

test.each([
  ")]}',\n%",
  ")]}'\n%",
  'while(1);%',
  'for (;;);%',
  '{}&&%',
  'jQuery1_2(%);\n',
  "/**/ typeof cb === 'function' && cb(%);",
  '/*O_o*/\napp.data.set (\n%\n)',
])('reads the JSON in %j', (wrapper) => {
  for (const type of [JSON_TYPE, 'text/javascript', 'text/html']) {
    expect(fieldIn(wrapper.replace('%', '{"a":"(1)"}'), '$.a', type)).toBe('(1)');
  }
});

test('reads JSON in a Windows code page, and refuses to guess one that is not Western', () => {
  const bytes = (text) => Buffer.from(`{"a":"${text}"}`, 'latin1');
  for (const type of [JSON_TYPE, `${JSON_TYPE}; charset=utf-8`])
    expect(fieldIn(bytes('Gr\xf6\xdfe 5 \x80'), '$.a', type)).toBe('Größe 5 €');
  expect(valueIn(bytes('\xf7\xe0\xe9'), '$.a', 'ru', JSON_TYPE)).toBe('чай');
  expect(() => fieldIn(bytes('\xf7\xe0\xe9'), '$.a', JSON_TYPE)).toThrow("set the job's locale");
  expect(valueIn(bytes('\xbb\xdd\xbf\xcf\xb0\xe8\xb8\xb4'.repeat(2)), '$.a', 'zh', JSON_TYPE)).toBe('惠肯拌复惠肯拌复');
  expect(fieldIn(Buffer.from('{"a":"чай"}', 'utf16le'), '$.a', JSON_TYPE)).toBe('чай');
});

test('reads the NaN and Infinity of Python as null', () => {
  expect(fieldIn('{"a":[NaN,-Infinity,"NaN"]}', '$.a', JSON_TYPE)).toEqual([null, null, 'NaN']);
});
