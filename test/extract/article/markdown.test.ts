import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { markdownOfHtml } from '../../../src/extract/article/markdown.js';
import { parseHtml } from '../../../src/extract/html/parse.js';
import { textOf } from '../../../src/extract/html/text.js';

const markdown = (html) => markdownOfHtml(html, 'https://site.test/a/');

test.each([
  ['<h2><a href="#x">Use</a> <a href="#x">#</a></h2>text', '## Use\n\ntext'],
  ['<b>bold </b><b>on</b> <i>it</i> <del>no</del> 10<sup>3</sup>', '**bold on** *it* ~~no~~ 10<sup>3</sup>'],
  ['<b>a</b><strong>b</strong>', '**ab**'],
  ['a<br>b<br> <br>c', 'a  \nb\n\nc'],
  ['<a href="../b (c)">b</a> <a href="javascript:x()">c</a>', '[b](https://site.test/b%20%28c%29) c'],
  ['Go!<a href="b">b</a>', 'Go\\![b](https://site.test/a/b)'],
  ['<a href="b"><h3>T</h3><p>x</p></a>', '### [T](https://site.test/a/b)\n\nx'],
  ['<img src="data:," data-src="b.png" alt="[b]">', '![\\[b\\]](https://site.test/a/b.png)'],
  ['<code>a`*b</code>', '`` a`*b ``'],
  ['<div class="highlight-py"><pre>if a:\n\n  ```</pre></div>', '````py\nif a:\n\n  ```\n````'],
  ['<pre><code class="language-js"><div>a</div><div>b</div></code></pre>', '```js\na\nb\n```'],
  ['<table><tr><td class="linenos"><pre>1</pre><td><pre>a</pre></table>', '```\na\n```'],
  ['<ol start="9"><li>a<ul><li>b</ul><li><p>c<pre>d</pre></ol>', '9. a\n   - b\n10. c\n\n    ```\n    d\n    ```'],
  ['<ul><li><input type="checkbox" checked>done</ul>', '- [x] done'],
  ['<blockquote><p>a<p>b</blockquote><hr>', '> a\n>\n> b\n\n---'],
  [
    '<table><tr><th colspan="2">a|b<tr><td rowspan="2">1<td>x<br>y<tr><td>z</table>',
    '| a\\|b |  |\n| --- | --- |\n| 1 | x<br>y |\n| 1 | z |',
  ],
  ['<table><tr><th>a<td>1</table>', '|  |  |\n| --- | --- |\n| a | 1 |'],
  ['<p># a<p>1. b<p>- c<p>&lt;script> *d* e_f &amp;lt;', '\\# a\n\n1\\. b\n\n\\- c\n\n\\<script> \\*d\\* e_f \\&lt;'],
  ['<b>Price:</b>12 <b>Price:</b> 12', '<strong>Price:</strong>12 **Price:** 12'],
  ['<code>a</code><code>b</code> &amp;<span>lt;</span>', '`ab` \\&lt;'],
  ['<a href="b"><code>a]: b</code></a>', '[<code>a\\]: b</code>](https://site.test/a/b)'],
  ['<ol><li>a<li><li>c</ol><ol><li>d</ol>', '1. a\n2.\n3. c\n\n1) d'],
  ['<ol reversed><li>a<li>b</ol>', '2. a\n\n1) b'],
  ['<ol><li>a</li><p>note</p><li>b</ol>', '1. a\n\n   note\n2. b'],
  ['<table><tr><th>a<tr><td><pre>b\nc</pre></table>', '| a |\n| --- |\n| `b`<br>`c` |'],
  [
    '<div class="fragment"><div class="line"><span class="lineno">1</span>a *</div>\n<div class="line"> </div>\n<div class="line">  b</div><div class="ttc"><div>Tip</div></div></div>',
    '```\na *\n \n  b\n```',
  ],
  ['<div style="font-family: monospace"><div>a</div><div><br></div><div>&nbsp;b</div></div>', '```\na\n\n b\n```'],
  ['<code class="language-c"><div>a</div><div>b</div></code>', '```c\na\nb\n```'],
  ['<div class="stanza"><div class="line">Snow</div><div class="line">falls</div></div>', 'Snow\n\nfalls'],
  ['<script>a</script><p hidden>b</p>c', 'c'],
])('writes %s', (html, expected) => {
  expect(markdown(html)).toBe(expected);
});

test('huge spans do not make a huge table', () => {
  const table = `<table>${'<tr><th colspan="99999" rowspan="999">a<td>b'.repeat(200)}</table>`;
  expect(markdown(table).length).toBeLessThan(table.length);
});

test('no word is lost or repeated, however the tags nest', async () => {
  const tags = 'p div h2 ul ol li blockquote pre code b i a table tr td th dl dd br span'.split(' ');
  const piece = fc.constantFrom(...tags.flatMap((tag) => [`<${tag}>`, `</${tag}>`]));
  await fc.assert(
    fc.property(fc.array(piece, { maxLength: 20, size: 'max' }), (pieces) => {
      const html = pieces.map((tag, at) => `${tag} w${at} `).join('');
      expect(markdown(html).match(/w\d+/g)?.sort()).toEqual(textOf(parseHtml(html)).match(/w\d+/g)?.sort());
    }),
    { seed: 1, numRuns: 1000 },
  );
});
