import { load } from 'cheerio';
import { describe, expect, test } from 'vitest';
import { MAX_ATTRIBUTES } from '../../../src/extract/html/limits.js';
import { MAX_DEPTH, parseHtml, parseXml } from '../../../src/extract/html/parse.js';

const numbered = (count, piece) => Array.from({ length: count }, (_, at) => piece(at)).join('');
const refusal = (words) =>
  expect.objectContaining({ name: 'PageError', code: 'extraction', message: expect.stringContaining(words) });
const tooDeep = refusal(`more than ${MAX_DEPTH} deep`);

/** An empty template changes nothing else, but only parse5 reads it. */
describe.each([
  ['the fast path', ''],
  ['parse5', '<template></template>'],
])('HTML through %s', (_, prefix) => {
  const parse = (markup) => parseHtml(prefix + markup);

  test('has the elements that a browser implies', () => {
    const $ = load(parse('<title>Shop</title><table><tr><td>£5</table>'));
    expect($('html > head > title').text()).toBe('Shop');
    expect($('html > body > table > tbody > tr > td').text()).toBe('£5');
  });

  test('can be read, changed and written by cheerio', () => {
    const $ = load(parse('<p constructor=a>x</p><svg><use xlink:href="#i"/></svg><i></i>'));
    expect($('[constructor]').length).toBe(1);
    $('p').clone().attr('id', 'copy').appendTo('i');
    expect($('body').html()).toBe(
      '<p constructor="a">x</p><svg><use xlink:href="#i"></use></svg><i><p constructor="a" id="copy">x</p></i>',
    );
  });

  test('may nest to the limit and no further', () => {
    const deepest = '<div>'.repeat(MAX_DEPTH - ['html', 'body'].length);
    expect(load(parse(`${deepest}x`))('body').text()).toBe('x');
    expect(() => parse(`${deepest}<div>`)).toThrow(tooDeep);
    expect(() => parse(`${deepest}<br>`)).toThrow(tooDeep);
  });

  test('may have attributes to the limit and no more', () => {
    const tag = (count) => `<p${numbered(count, (at) => ` a${at}`)}>`;
    expect(Object.keys(load(parse(tag(MAX_ATTRIBUTES)))('p').attr())).toHaveLength(MAX_ATTRIBUTES);
    expect(() => parse(tag(MAX_ATTRIBUTES + 1))).toThrow(refusal(`more than ${MAX_ATTRIBUTES} attributes`));
  });
});

describe('hostile HTML', () => {
  test.each(['<div>', '<b>', '<table><td>', '<svg>', '<template>', '<ul><li>'])('refuses 100,000 of %s', (tags) => {
    expect(() => parseHtml(tags.repeat(100_000))).toThrow(tooDeep);
  });

  test('refuses a tree that is deeper than its open elements', () => {
    expect(() => parseHtml('<form><div></form>'.repeat(300))).toThrow(tooDeep);
  });

  const unclosed = numbered(400, (at) => `<b id=${at}>`);

  test('refuses unclosed tags that are copied into every paragraph', () => {
    expect(() => parseHtml(`<p>${unclosed}${'<p>x'.repeat(5000)}`)).toThrow(
      refusal('too many formatting tags unclosed'),
    );
  });

  test.each([
    ['compared with every new one', unclosed + '<b></b>'.repeat(5000), 'b', 5400],
    ['left behind by table cells', `<table>${'<td><object>'.repeat(10_000)}`, 'object', 10_000],
  ])('reads unclosed tags that are %s', (_, markup, name, count) => {
    expect(load(parseHtml(markup))(name)).toHaveLength(count);
  });

  test('refuses more than a million elements', () => {
    expect(() => parseHtml('<br>'.repeat(1_000_000))).toThrow(refusal('more than 1000000 elements'));
  });
});

describe('XML', () => {
  test('keeps case, CDATA and empty elements, and implies nothing', () => {
    const $ = load(parseXml('<rss><link>a&amp;b</link><pubDate/><title><![CDATA[<b>]]></title></rss>'), { xml: true });
    expect($.root().children()[0].name).toBe('rss');
    expect(
      $('rss > *')
        .toArray()
        .map((node) => [node.name, $(node).text()]),
    ).toEqual([
      ['link', 'a&b'],
      ['pubDate', ''],
      ['title', '<b>'],
    ]);
  });

  test('expands no custom entity', () => {
    expect(load(parseXml('<!DOCTYPE a [<!ENTITY e "long">]><a>&e;</a>'), { xml: true })('a').text()).toBe('&e;');
  });

  test('may nest to the limit and no further', () => {
    expect(load(parseXml('<a>'.repeat(MAX_DEPTH)), { xml: true })('a')).toHaveLength(MAX_DEPTH);
    expect(() => parseXml('<a>'.repeat(MAX_DEPTH + 1))).toThrow(tooDeep);
  });
});

test.each(['<p>', '<b><p></b>'])('reads half a character after %s as a replacement character', (start) => {
  expect(load(parseHtml(`${start}\udc00\udc00`))('p').text()).toBe('\ufffd\ufffd');
});
