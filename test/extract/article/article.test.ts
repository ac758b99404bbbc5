// Every page here is invented.
import { describe, expect, test } from 'vitest';
import { Article } from '../../../src/extract/article/article.js';
import { markdownOf } from '../../../src/extract/article/markdown.js';
import { parseHtml } from '../../../src/extract/html/parse.js';
import { textOf } from '../../../src/extract/html/text.js';
import { describeTree } from '../html/trees.js';

const articleOf = (html) => new Article(parseHtml(html));
const markdownIn = (html) => markdownOf(articleOf(html).illustrated, 'https://site.test/a/');
const sentence = (n) => `On day ${n} the ferry left the island late, because the harbour had frozen again overnight.`;
const prose = (...days) => days.map((n) => `<p>${sentence(n)}</p>`).join('');

const news = (extra) => `<title>Ferry late again | The Islander</title>
  <header><h1><a href="/">The Islander</a></h1><nav><a href="/n">${extra}</a></nav></header>
  <div class="has-sidebar"><article><h1>Ferry late again</h1>
    <p class="byline">By <a href="/ada">Ada Quill</a> <time datetime="2024-03-05T09:30+01:00">today</time></p>
    <div>${prose(1, 2)}<div class="adSlot">${extra}</div><div>Advertisement</div>
      <figure><img src="ice.png" alt="Ice"><figcaption>The harbour</figcaption></figure>
      <p>${sentence(3)}<span class="ad">${extra}</span></p>
      <p>Read more: <a href="/b">${extra}</a></p><aside>${extra}</aside>${prose(4)}
      <h3>More from us</h3><ul><li><a href="/c">Council votes on a new icebreaker for the bay</a></ul>
    </div></article>
    <div id="comments">${prose(5, 6, 7, 8, 9, 10, 11)}</div></div><footer>${extra}</footer>`;

describe('a news page', () => {
  test('gives its text, title, author and date', () => {
    const { body, title, author, published } = articleOf(news('Buy warm socks'));
    expect(textOf(body)).toBe([1, 2, 3, 4].map(sentence).join(' '));
    expect([title, author, published]).toEqual(['Ferry late again', 'Ada Quill', '2024-03-05T08:30:00Z']);
  });

  test('keeps its headline and pictures in Markdown, whatever its menu and advertisements say', () => {
    const markdown = markdownIn(news('Buy warm socks'));
    expect(markdown).toMatch(/^# Ferry late again\n\nOn day 1 /);
    expect(markdown).toContain('![Ice](https://site.test/a/ice.png)\n\nThe harbour');
    expect(markdownIn(news('Our socks are the warmest that money can buy, and they last. '.repeat(3)))).toBe(markdown);
  });

  test('is left as it was', () => {
    const document = parseHtml(news('Buy warm socks'));
    const before = describeTree(document);
    expect(new Article(document).illustrated).toBeDefined();
    expect(describeTree(document)).toEqual(before);
  });
});

test('a manual keeps its sections, notes, code, tables and lists of links', () => {
  const page = `<div class="menu"><a href="/">Home</a></div><div><section><h1>Client<a href="#client">¶</a></h1>
    <section id="cookies"><h2>Cookies</h2>${prose(1, 2, 3)}<aside class="note">Kept for a day.</aside>
      <pre><span class="comment"># once</span>\njar.clear()<button>Copy</button></pre></section>
    <section id="comments"><h2>Comments</h2><table><tr><th>Key<th>Use<tr><td>a<td class="comment">b</table></section>
    <section><h2>See also</h2><ul><li><a href="b">How the client chooses between its two proxies</a></ul></section>
    </section></div>`;
  expect(markdownIn(page).split('\n\n')).toEqual([
    ...['# Client', '## Cookies', ...[1, 2, 3].map(sentence), 'Kept for a day.', '```\n# once\njar.clear()\n```'],
    ...['## Comments', '| Key | Use |\n| --- | --- |\n| a | b |', '## See also'],
    '- [How the client chooses between its two proxies](https://site.test/a/b)',
  ]);
});

test('a manual without code keeps its lists of links too', () => {
  const list = '<h2>Guides</h2><ul><li><a href="b">How to choose between the two kinds of ticket</a></ul>';
  expect(markdownIn(`<main><h1>Tickets</h1>${prose(1, 2, 3, 4)}${list}</main>`)).toContain('## Guides\n\n- [How to');
});

test('an article in several containers is whole', () => {
  const parts = [prose(1, 2, 3, 4, 5), prose(6)].map((part) => `<div class="text"><div>${part}</div></div>`);
  expect(textOf(articleOf(`<div>${parts.join('<div class="ad">Socks</div>')}</div>`).body)).toContain(sentence(6));
});

test('a short page gives its main part, and an empty one nothing', () => {
  expect(markdownIn('<div>Menu</div><main><h1>Closed</h1><p>Back at two.</p></main>')).toBe('# Closed\n\nBack at two.');
  const { body, title, author, published } = articleOf('<script>start()</script>');
  expect([body, title, author, published]).toEqual([undefined, undefined, undefined, undefined]);
});

test('what a page declares comes before what it shows', () => {
  const graph = [
    { '@type': 'NewsArticle', headline: 'Thaw', author: [{ '@id': '#a' }, 'Bo Reed'], datePublished: '2024-04-01' },
    { '@type': 'Person', '@id': '#a', name: 'Ada Quill' },
  ];
  const { title, author, published } = articleOf(
    `<script type="application/ld+json">${JSON.stringify({ '@graph': graph })}</script><p class="author date">Cy, 2 May 2024`,
  );
  expect([title, author, published]).toEqual(['Thaw', 'Ada Quill, Bo Reed', '2024-04-01']);
});

test("a shown date is read in the page's language", () => {
  expect(articleOf('<html lang="de"><p class="date">5. März 2024').published).toBe('2024-03-05');
  expect(articleOf('<html lang="!"><p class="date">5 March 2024').published).toBe('2024-03-05');
});

test.each([
  ['comments', `<article><h1>Brief</h1>${prose(1)}</article><div class="comments">${prose(2).repeat(12)}</div>`],
  [
    'a cookie notice',
    `<div class="sidebar-left"><h1>Brief</h1>${prose(1)}</div><div id="cookies">${prose(2, 3, 4)}</div>`,
  ],
  ['a nameless menu', `<div><a href="/">Home</a> Sale today</div><div><h1>Brief</h1>${prose(1)}</div><div>© Us</div>`],
])('a brief text is not lost in %s', (_, page) => {
  expect(markdownIn(`<title>Brief</title>${page}`)).toBe(`# Brief\n\n${sentence(1)}`);
});

test('a box of prose is not taken for the whole text', () => {
  const page = `<div><h1>Ferry</h1><div>${prose(1, 2, 3)}</div><h2 class="anchorWithNavbar">Fares</h2><ul><li>Two</ul></div>`;
  expect(markdownIn(page)).toMatch(/overnight\.\n\n## Fares\n\n- Two$/);
});
