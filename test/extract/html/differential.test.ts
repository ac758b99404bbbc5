import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseFast } from '../../../src/extract/html/fast/scanner.js';
import { parseHtml } from '../../../src/extract/html/parse.js';
import { findBelow, findElements } from '../../../src/extract/html/tree.js';
import { generators } from './markup.js';
import { describeTree, referenceTree } from './trees.js';

const RUNS = 2000;

test.each(Object.entries(generators))('builds the same tree as parse5 for %s', async (_, generator) => {
  let fast = 0;
  const sameTree = fc.property(generator, (markup) => {
    if (parseFast(markup)) fast++;
    expect(describeTree(parseHtml(markup)).join('\n')).toBe(describeTree(referenceTree(markup)).join('\n'));
  });
  await fc.assert(sameTree, { seed: 1, numRuns: RUNS });
  // Both parsers must have had their share, or the comparison says nothing about one of them.
  expect(fast / RUNS).toBeGreaterThan(0.25);
  expect(fast / RUNS).toBeLessThan(0.95);
});

const ODD_BYTES = ['c3a9', 'e282ac', 'f09f9880', 'efbbbf', 'c2a0', 'c3', 'e282', 'a0', 'ff', '0d', '0d0a'];

test.each(Object.entries(generators))('reads %s from UTF-8, broken or not, as from its text', async (_, generator) => {
  const insertions = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...ODD_BYTES)), { maxLength: 6 });
  const sameTree = fc.property(generator, insertions, (markup, odd) => {
    const bytes = odd.reduce((sofar, [place, hex]) => {
      const at = place % (sofar.length + 1);
      return Buffer.concat([sofar.subarray(0, at), Buffer.from(hex, 'hex'), sofar.subarray(at)]);
    }, Buffer.from(markup));
    const document = parseHtml(bytes);
    expect(describeTree(document).join('\n')).toBe(describeTree(referenceTree(bytes.toString())).join('\n'));
    const [listed, walked] = [findBelow(document, undefined, () => true), findElements(document.children, () => true)];
    expect(listed.map((element) => walked.indexOf(element))).toEqual([...walked.keys()]);
  });
  await fc.assert(sameTree, { seed: 1, numRuns: RUNS / 2 });
});

describe('the fast path', () => {
  test.each([
    ['an empty page', ''],
    ['conditional comments', '<!DOCTYPE html><!--[if IE]><html class=ie><![endif]--><!--[if !IE]><!--><html lang=en>'],
    ['a legacy doctype', '<!DOCTYPE HTML PUBLIC "-//W3C//DTD HTML 4.01 Transitional//EN">\r\n<P><TABLE></TABLE>'],
    ['omitted end tags', '<ul><li>a<li><p>b<p>c</ul><dl><dt>d<dd>e</dl>'],
    ['stray end tags', '<div>a</span></p></b></div></div></br>'],
    ['tables', '<table><caption>c<col><thead><th>a<tbody><tr><td><b>b<td><table><tr><td>c</table></table>'],
    ['forms', '<form><input required><select><optgroup><option>a<option>b</select><textarea>\n<b></textarea></form>'],
    ['inline SVG', '<a><svg viewbox="0 0 1 1"><title>Icon</title><use xlink:href="#i"/><clippath></svg></a>'],
    ['scripts', '</head><script>if (a<b) write("</p>")</script><body><noscript><img src=a></noscript>'],
    ['entities', '<a href="?a=1&copy=2&amp;b">&pound;1 &lt 2 < 3 &#x80;</a>'],
    ['a script written by a script', '<script><!--<script></script>--></script>a'],
    ['formatting that outlives its block', '<p><i id=a><b>a<p>b</i>c<div></b><table><td>d</table>e'],
    ['links left open', '<div><a href=a>a</div> <a href=b>b<a href=c>c'],
    ['stray doctypes', '<link rel=a>\n<!DOCTYPE html><p>a<!DOCTYPE html>b'],
    ['templates', '<head><template><p>a</template><meta></head><p><template><div><template>b</template></template>c'],
    ['MathML', '<p><math definitionurl=a><mrow><mi>x</mi><mspace/></mrow></math><nobr>a</nobr>'],
    ['a form between rows', '<table><form><input type=hidden><tr><td><input></form></table><![CDATA[a]]>'],
    ['content after the end', '<p>a</body><!--b--></html><!--c-->\n<script></script>'],
  ])('takes %s', (_, markup) => {
    expect(describeTree(parseFast(markup))).toEqual(describeTree(referenceTree(markup)));
  });

  test.each([
    ['misnested formatting', '<b>a<p>b</b>c</p>'],
    ['four equal formatting tags', '<b id=outer><b><b><b><b></b></b></b></b>a'],
    ['content between table cells', '<table>a<tr><div>b</div>c<td>d</table>'],
    ['a form that ends before its content', '<form><div></form>a'],
    ['HTML inside SVG', '<svg><foreignObject><p>a</p></foreignObject></svg>'],
    ['a cell in a template', '<template><td>a</template>'],
    ['a page cut off inside a tag', '<p>a<a href="b'],
  ])('leaves %s to parse5', (_, markup) => {
    expect(parseFast(markup)).toBeUndefined();
    expect(describeTree(parseHtml(markup))).toEqual(describeTree(referenceTree(markup)));
  });
});
