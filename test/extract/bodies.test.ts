import { describe, expect, test } from 'vitest';
import { checkRules } from '../../src/extract/checks/rules.js';
import { extract } from '../../src/extract/extract.js';
import { loadDom } from '../../src/extract/html/view.js';
import { fieldIn, pageOf, recordsIn, rulesOf, run } from './support.js';

describe('JSON Lines', () => {
  const rule = { each: '$[*]', fields: { id: 'id' } };

  test.each([
    ['application/x-ndjson', '\ufeff{"id":1}\r\n\r\n{"id":2}'],
    ['application/x-ndjson', '[{"id":1},\n{"id":2}]'],
    ['application/json-seq', '\x1e{"id":1}\n\x1e{"id":2}\n'],
    ['application/json', '{"id":1}\n{"id":2}\n'],
    ['text/plain', '{"id":1,"x":NaN}\n{"id":2}\n'],
  ])('is an array when sent as %s', (type, body) => {
    expect(recordsIn(body, rule, type)).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test('is an array with one line too', () => {
    expect(recordsIn('{"id":1}\n', rule, 'application/jsonl')).toEqual([{ id: 1 }]);
    const page = { ...pageOf('{"id":1}\n', 'text/plain'), url: 'https://shop.test/a.jsonl' };
    expect(extract(page, rulesOf({ records: { rule } })).records[0].fields).toEqual({ id: 1 });
  });

  test.each(['application/x-ndjson', 'text/plain'])('fails at a broken line when sent as %s', (type) => {
    expect(() => recordsIn('{"id":1}\n{"id":', { fields: { id: '$[0].id' } }, type)).toThrow('line 2');
  });
});

test.each(['text/plain', 'text/calendar', 'application/yaml', 'audio/mpegurl'])('a pattern reads %s', (type) => {
  expect(fieldIn('name: tea\nversion: 12\n', { match: '(?m)^version: (.+)', as: 'number' }, type)).toBe(12);
  expect(recordsIn('version: 12\0', { fields: { v: { match: '\\d+' } } }, type)).toEqual([]);
});

describe('HTML inside JSON', () => {
  const body = JSON.stringify({
    total: 2,
    parts: ['<tr><td><a href="a">A</a></td></tr>', '<tr><td><a href="b">B</a>'],
  });
  const read = (rule) => {
    expect(checkRules(rulesOf({ records: { rule } }))).toEqual([]);
    return recordsIn(body, rule, 'application/json');
  };

  test.each([{ css: 'tr' }, { xpath: '//tr' }])('gives a record for each match of %j', (selector) => {
    const fields = { name: 'td > a', link: { css: 'a', attr: 'href' }, total: { json: '$.total', from: 'page' } };
    expect(read({ each: { json: '$.parts', ...selector }, fields })).toEqual([
      { name: 'A', link: 'a', total: 2 },
      { name: 'B', link: 'b', total: 2 },
    ]);
  });

  test('serves a field and a follow rule', () => {
    expect(read({ each: '$.parts[*]', fields: { link: { json: '$', css: 'td a', attr: 'href' } } })).toEqual([
      { link: 'a' },
      { link: 'b' },
    ]);
    const { links } = run(body, { follow: [{ json: '$.parts[1]', css: 'a' }] }, 'application/json');
    expect(links.map(({ url }) => url)).toEqual(['https://shop.test/list/b']);
  });
});

test('rows that come without their table keep their cells', () => {
  expect(fieldIn('\n<tr><td>a<td>b', 'tr td + td')).toBe('b');
});

test('XHTML closes its empty elements and has CDATA', () => {
  const head = '<head><title/><script src="a.js"/><script>//<![CDATA[\nlet a = { b: "<i/>" }//]]></script></head>';
  const page = `<html>${head}<body><div id="a" title="a>b"/><p>x<br/><![CDATA[<y>]]></p></body></html>`;
  const fields = { empty: '#a', text: 'body > p', b: { js: 'a', json: '$.b' } };
  expect(recordsIn(page, { fields }, 'application/xhtml+xml')).toEqual([{ empty: '', text: 'x <y>', b: '<i/>' }]);
  expect(loadDom(page, 'application/xhtml+xml')('p').length).toBe(1);
});

test.each([17, 200])('an address that Cloudflare scrambles with the key %i reads as it was written', (key) => {
  const hex = (text) => Buffer.from([key, ...Buffer.from(text).map((byte) => byte ^ key)]).toString('hex');
  const hidden = (tag) =>
    `<${tag} class="__cf_email__" data-cfemail="${hex('tea@shop.test')}">[email&#160;protected]</${tag}>`;
  const page = `<p>Ask ${hidden('a')}.</p><a id=b href="/cdn-cgi/l/email-protection#${hex('tea@shop.test?a=1&amp;b="')}">${hidden('span')}</a>`;
  expect(recordsIn(page, { fields: { text: 'p', label: '#b', link: '#b::attr(href)' } })).toEqual([
    { text: 'Ask tea@shop.test.', label: 'tea@shop.test', link: 'mailto:tea@shop.test?a=1&b="' },
  ]);
});

describe('XML', () => {
  test('is known without a declaration or a label', () => {
    expect(fieldIn('<shop><link>a</link></shop>\n', 'link', 'text/plain')).toBe('a');
    expect(fieldIn('<select><option>a<option>b</select>', 'option', 'text/plain')).toBe('a');
  });

  test.each([
    ['caf&eacute;&nbsp;&amp;nbsp; &own;', 'café &nbsp; &own;'],
    ['<![CDATA[&eacute;]]>', '&eacute;'],
    ['&lt;![CDATA[tea &amp; cake]]&gt;', 'tea & cake'],
  ])('reads %s as a feed reader does', (written, text) => {
    expect(fieldIn(`<rss><title>${written}</title></rss>`, 'title', 'application/rss+xml')).toBe(text);
  });
});
