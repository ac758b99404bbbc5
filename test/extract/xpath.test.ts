import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { checkXPath } from '../../src/extract/xpath/expression.js';
import { xpathLibrary } from '../../src/extract/xpath/library.js';
import { fieldIn, recordsIn, run } from './support.js';

const PAGE = `<!doctype html><html lang="en-GB"><h1 id="top" class="big title">Tea <small>shop</small></h1><!-- note -->
  <dl><dt>Origin</dt> <dd>Japan</dd><dt>Weight</dt> <dd data-kg="1.250">1,25</dd></dl>
  <table id="t"><tr><td>a</td><td><a href="/b">b</a></td></tr></table><svg viewBox="0 0 1 1"><path d="M0"/></svg>`;

test.each([
  ['//h1', 'Tea shop'],
  ['//H1/text()', 'Tea'],
  ['(//dd)[last()]', '1,25'],
  ['//dt[contains(text(), "Orig")]/following-sibling::dd[1]', 'Japan'],
  ['//dd[2]/preceding-sibling::*[1]', 'Weight'],
  ['//dd[2]/preceding-sibling::*[2]', 'Japan'],
  ['//a/ancestor::table/@id', 't'],
  ['//table[@id="t"]/tr/td[2]/a/@href', '/b'],
  ['//table/tbody/tr/td', 'a'],
  ['//svg/path/@d', 'M0'],
  ['//comment()', 'note'],
  ['//*[has-class("title", "big")]/@id', 'top'],
  ['//dd[re:test(., "^JAP", "i")]', 'Japan'],
  ['//small[lang("en")]', 'shop'],
  ['//nav', null],
  [{ xpath: 'count(//dd)' }, 2],
  [{ xpath: 'boolean(//nav)' }, false],
  [{ xpath: 'number(//h1)' }, null],
  [{ xpath: 'string(//nav)' }, null],
  [{ xpath: 'normalize-space(id("top"))' }, 'Tea shop'],
  [{ xpath: '//dd | //dt', all: true }, ['Origin', 'Japan', 'Weight', '1,25']],
  [{ xpath: '//dl//text()', all: true }, ['Origin', 'Japan', 'Weight', '1,25']],
  [{ xpath: '//a/@href', as: 'url' }, 'https://shop.test/b'],
  [{ xpath: '//a', attr: 'href' }, '/b'],
  [{ xpath: '//@data-kg', as: 'number' }, 1.25],
])('%j gives %j', (rule, value) => {
  expect(fieldIn(PAGE, rule)).toEqual(value);
});

test('goes on from the match of each, and mixes with CSS', () => {
  const fields = { term: { xpath: '.' }, text: './following-sibling::dd[1]', next: '+ dd', page: '//h1/small' };
  expect(recordsIn(PAGE, { each: '//dt', fields })[1]).toEqual({
    term: 'Weight',
    text: '1,25',
    next: '1,25',
    page: 'shop',
  });
});

test('uses the prefixes of an XML document, and needs none for its default namespace', () => {
  const feed = `<?xml version="1.0"?><feed xmlns="urn:atom" xmlns:dc="urn:dc"><entry><Title>A <![CDATA[& B]]></Title>
    <dc:creator>Ada</dc:creator><creator>Bo</creator><m:x m:y="1"/></entry></feed>`;
  const fields = {
    title: './Title/text()',
    wrongCase: './title',
    prefixed: './dc:creator',
    plain: './creator',
    undeclared: './m:x/@m:y',
    namespace: { xpath: 'namespace-uri()' },
  };
  expect(recordsIn(feed, { each: '//entry', fields }, 'text/xml')).toEqual([
    { title: 'A & B', wrongCase: null, prefixed: 'Ada', plain: 'Bo', undeclared: '1', namespace: 'urn:atom' },
  ]);
});

test('reads HTML that a JSON text holds', () => {
  const rule = { json: '$.html', fields: { names: { xpath: './/li', all: true } } };
  expect(fieldIn('{"html":"<ul><li>a<li>b</ul>"}', rule, 'application/json')).toEqual({ names: ['a', 'b'] });
});

test('finds links', () => {
  for (const rule of ['//td/a', '//a/@href'])
    expect(run(PAGE, { follow: [rule] }).links).toEqual([{ url: 'https://shop.test/b' }]);
});

test.each([
  ['//a[', 'unclosed'],
  ['//a/', 'missing step'],
  ['//a[contain(., "x")]', 'Did you mean "contains"'],
  ['//a[contains(.)]', 'number of arguments'],
  ['//a[@id = $id]', 'no variables'],
  ['//a/folowing::b', 'ax'],
])('refuses %s', (xpath, words) => {
  expect(checkXPath(xpath)).toContain(words);
});

test('changes only its own copy of the library', () => {
  const [ours, shared] = [xpathLibrary(), createRequire(import.meta.url)('xpath')];
  const node = { order: 1 };
  const sets = [new ours.XNodeSet(), new shared.XNodeSet()];
  for (const set of sets) set.addArray([node, node]);
  expect(sets.map(({ size, members }) => [size, members])).toEqual([
    [1, new Set([node])],
    [1, undefined],
  ]);
});

test.each(['*[1]', '*[name() = "dd"][1]'])('looks no further than the nearest sibling for %s', (step) => {
  const term = { nodeType: 1, nodeName: 'dt', order: 1 };
  term.nextSibling = {
    nodeType: 1,
    nodeName: 'dd',
    order: 2,
    get nextSibling() {
      throw new Error('It looked further');
    },
  };
  const found = xpathLibrary().parse(`following-sibling::${step}`).evaluate({ node: term });
  expect(found.toArray().map(({ nodeName }) => nodeName)).toEqual(['dd']);
});

test('finds the same sibling as a search through them all', () => {
  const rows = [...'hddhhdwddhwd'].map((kind, at) => {
    const cells = { h: '<th>Day', d: '<td>a<td>b', w: '<td>c' }[kind];
    return `<tr id="r${at}">${cells}`;
  });
  const tests = ['', '[th]', '[td[2]]', '[2]', '[count(*)]', '[last()]', '[td and position() > 2]', '["1"]'];
  const read = (xpath) => recordsIn(`<table>${rows.join('')}</table>`, { each: 'tr', fields: { id: { xpath } } });
  for (const axis of ['preceding-sibling', 'following-sibling'])
    for (const step of tests.flatMap((one) => tests.map((other) => `${axis}::tr${one}${other}`)))
      expect(read(`${step}[1]/@id`), step).toEqual(read(`${step}[position() = 1]/@id`));
});

test.each([
  ['//p/text()', 'following-sibling::a[1]', ['P', 'R']],
  ['p::text', 'following-sibling::a[1]', ['P', 'R']],
  ['//comment()', 'preceding-sibling::a[1]', ['P']],
  ['//a/@href', '.', ['/p', '/r']],
  ['a::attr(href)', '..', ['P', 'R']],
])('within each %s, %s starts from that very node', (each, xpath, expected) => {
  const page = '<p>Parks <a href="/p">P</a><!-- x -->Roads <a href="/r">R</a></p><a>Other</a>';
  expect(recordsIn(page, { each, fields: { found: { xpath } } }).map(({ found }) => found)).toEqual(expected);
});

test.each([
  ['//a[@href="/table/tr"]', ['x']],
  ['(//table)[1]/tr[2]', ['b']],
  ['//*[@id="t]"] / tr[1]', ['a']],
  ['//table[tr[2]]/@id', ['t]']],
  ['//table//tr[2]', ['b']],
])('%s reads a table as its source has it', (xpath, expected) => {
  const page = '<table id="t]"><tr><td>a<tr><td>b</table><a href="/table/tr">x</a>';
  expect(fieldIn(page, { xpath, all: true })).toEqual(expected);
});
