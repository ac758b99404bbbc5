import { describe, expect, test } from 'vitest';
import { rulesById } from '../../../src/extract/extraction.js';
import { fieldIn, recordsIn, rulesOf, run } from '../support.js';

describe('a field', () => {
  test.each([
    ['<p> a \n\t b&nbsp;c </p>', 'p', 'a b c'],
    ['<div>a<br>b<p>c</p>d<b>e</b><ul><li>f<li>g</ul></div>', 'div', 'a b c de f g'],
    ['<p>a<script>x</script><style>y</style><noscript><img></noscript><svg><title>z</title></svg><!--c-->', 'p', 'a'],
    ['<script> let a </script>', 'script', 'let a'],
    ['<p></p>', 'p', ''],
    ['<p>a', 'b', null],
    ['<p>a', { css: 'b', all: true }, []],
    ['<table><tr><td>a', 'table > tbody > tr', 'a'],
    ['<a id=" x ">', { css: 'a', attr: 'ID' }, 'x'],
    ['<a></a><a id=x></a>', { css: 'a', attr: 'id', all: true }, ['x']],
    ['<p>ab 12', { css: 'p', match: '\\d+' }, '12'],
    ['<p>ab 12', { css: 'p', match: '(x)|(\\d)' }, '1'],
    ['<p class="r Two">', { css: 'p', attr: 'class', match: 'r (\\w+)', map: { Two: '2' }, as: 'number' }, 2],
    ['<p>n/a', { css: 'p', as: 'number', default: 0 }, 0],
    ['<p>0', { css: 'p', as: 'number', default: 9 }, 0],
    ['<p>£19<sup>99</sup>', { css: 'p', as: 'number' }, null],
    ['<p><b>£19</b>.<sup>99</sup>', { css: 'p', as: 'number' }, 19.99],
    ['<table><tr><td>1<td>234', { css: 'tr', as: 'number' }, null],
    ['<base href=/b/><img src="é.png#x">', { css: 'img', as: 'url' }, 'https://shop.test/b/%C3%A9.png#x'],
    ['<a href="javascript:go()">', { css: 'a', as: 'url' }, null],
    ['<time datetime=2024-03-05>Tuesday</time>', { css: 'time', as: 'date' }, '2024-03-05'],
    ['<input disabled>', { css: 'input', attr: 'disabled', as: 'boolean' }, true],
    ['<input>', { css: 'input', attr: 'disabled', as: 'boolean', default: false }, false],
    ['<p> é &amp; <b>£</b><br></p>', { css: 'p', as: 'html' }, 'é &amp; <b>£</b><br>'],
    ['<p><b>1</b><p>', { css: 'p', all: true, fields: { b: { css: 'b', required: true } } }, [{ b: '1' }]],
  ])('in %s with %j gives %j', (html, rule, value) => {
    expect(fieldIn(html, rule)).toEqual(value);
  });

  test('takes its locale from itself, then the enclosing field, then the job', () => {
    const n = { as: 'number' };
    const fields = { job: n, own: { ...n, locale: 'en' }, outer: { locale: 'en', fields: { n } } };
    const { records } = run('<p>1.234', { locale: 'de', records: { item: { fields } } });
    expect(records[0].fields).toEqual({ job: 1234, own: 1.234, outer: { n: 1.234 } });
  });

  test.each(['constructor', '__proto__', 'toString'])('finds nothing inherited under the name %s', (name) => {
    expect(fieldIn(`<p>${name}`, { css: 'p', map: { a: 1 } })).toBeNull();
    expect(fieldIn('<a/>', { css: 'a', attr: name }, 'text/xml')).toBeNull();
    expect(fieldIn('{"a":[]}', `$..${name}`)).toBeNull();
  });

  test('reads XML with its case, prefixes and CDATA', () => {
    const xml = '<rss><item><pubDate>x</pubDate><dc:creator><![CDATA[A & B]]></dc:creator></item></rss>';
    const rule = { each: 'item', fields: { date: 'pubDate', by: 'dc\\:creator' } };
    expect(recordsIn(xml, rule, 'application/rss+xml')).toEqual([{ date: 'x', by: 'A & B' }]);
  });
});

test('`on` keeps a kind of record to its pages', () => {
  const fields = { text: 'p' };
  const { records } = run('<p>a', { records: { here: { on: '/list/*', fields }, there: { on: '/item/*', fields } } });
  expect(records).toEqual([{ type: 'here', fields: { text: 'a' } }]);
});

test('an extraction accounts for what matched, could not be read and was dropped', () => {
  const fields = {
    name: { css: 'b', required: true },
    price: { css: 'i', as: 'number' },
    stock: { match: '(\\d+) left', default: 0 },
    more: { fields: { size: { css: 'u', map: { S: 1 } } } },
  };
  const written = { records: { tea: { each: 'p', fields } }, follow: ['nav', { css: 'a', carry: { label: {} } }] };
  const result = run('<p><b>a</b><i>ask</i><p><i>1k</i><u>XL</u><p><b>c</b><i></i><a href=x>x</a>', written);

  expect(result.records).toHaveLength(2);
  expect(result.dropped).toBe(1);
  expect(result.unreadable).toEqual({ 'tea.price': 1 });
  const ids = [...rulesById(rulesOf(written)).keys()];
  expect(ids).toEqual(expect.arrayContaining(result.matched));
  expect(ids.filter((id) => !result.matched.includes(id))).toEqual(['tea.stock', 'follow[0]']);
});
