import { load } from 'cheerio';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { baseUrlOf, loadDom, textOf } from '../../../src/extract/html/view.js';
import { compileSelector } from '../../../src/extract/selectors/selector.js';

const markup = fc
  .array(fc.constantFrom('<div>', '<div class=x>', '</div>', '<p>', '</p>', '<b>t</b>', '<b class=x></b>'), {
    minLength: 8,
    maxLength: 30,
  })
  .map((parts) => parts.join(''));
const compound = fc.constantFrom(
  ...'div p b .x * html body div.x :not(.x) :has(b) div:has(>p) :has(+p) :contains(t) :nth-child(2) :nth-last-child(odd) p:nth-of-type(n+2) :nth-last-of-type(2) :first-of-type :last-of-type :not(:only-of-type) p:first b:eq(1) div:last :is(p,b)'.split(
    ' ',
  ),
);
const selector = fc
  .tuple(
    fc.constantFrom('', '', '> ', '+ ', '~ ', ':scope ', ':scope > ', ':scope, ', 'b, '),
    compound,
    fc.array(fc.tuple(fc.constantFrom(' ', ' > ', ' + ', ' ~ '), compound), { maxLength: 2 }),
  )
  .map((parts) => parts.flat(2).join(''));

test('a selector compiled once finds in every scope what cheerio finds', async () => {
  await fc.assert(
    fc.property(markup, selector, (html, css) => {
      const $ = load(html);
      const all = $('*').toArray();
      const places = (elements) => elements.map((element) => all.indexOf(element));
      const find = compileSelector(css, false);
      for (const scope of [$.root()[0], ...all.slice(1)]) {
        const expected = places($(scope).find(css).toArray());
        expect(places(find(scope))).toEqual(expected);
        expect(places(find(scope, 1))).toEqual(expected.slice(0, 1));
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('loadDom reads and writes as cheerio does', () => {
  const html =
    '<!doctype html><base href=b/><p title="é&quot;">£ &amp; é&nbsp;<br>x<template><i>t</i></template><svg><a xlink:href=x /></svg>';
  const [ours, theirs] = [loadDom(html, 'text/html'), load(html)];
  for (const write of [
    ($) => $.html(),
    ($) => $('p').html(),
    ($) => $('p').prop('outerHTML'),
    ($) => `${$.root()}`,
    ($) => $.xml(),
  ]) {
    expect(write(ours)).toBe(write(theirs));
  }
  expect(textOf(ours('p')[0])).toBe('£ & é x');
  expect(baseUrlOf(ours, 'https://shop.test/a/')).toBe('https://shop.test/a/b/');
  expect(loadDom('<a><B/></a>', 'text/xml')('a:has(B)').html()).toBe('<B/>');
});

test.each(['nth-child(n+2)', 'nth-last-child(n+2)', 'nth-of-type(n+2)', 'not(:nth-last-of-type(1))'])(
  'tr:%s looks at each row a fixed number of times',
  (pseudo) => {
    const $ = load(`<table>${'<tr>'.repeat(1000)}`);
    const [body] = $('tbody');
    let looks = 0;
    body.children = new Proxy(body.children, {
      get(rows, key) {
        looks++;
        return rows[key];
      },
    });
    expect(compileSelector(`tr:${pseudo}`, false)($.root()[0])).toHaveLength(999);
    expect(looks).toBeLessThan(10_000);
  },
);

test('loadDom gives nodes that keep their attributes and text when they are copied', () => {
  const [link] = loadDom('<a href="?a&amp;b">£5</a>', 'text/html')('a');
  expect([{ ...link }.attribs?.href, { ...link.children[0] }.data]).toEqual(['?a&b', '£5']);
});
