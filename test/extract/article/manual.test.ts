// Every page here is invented.
import { describe, expect, test } from 'vitest';
import { Article } from '../../../src/extract/article/article.js';
import { markdownOf } from '../../../src/extract/article/markdown.js';
import { parseHtml } from '../../../src/extract/html/parse.js';

const rule = (n) =>
  `Rule ${n} says how long the lock gates stay open, and the keeper reads it before each boat comes in.`;
const prose = (...numbers) => numbers.map((n) => `<p>${rule(n)}</p>`).join('');
const rules = (...numbers) => numbers.map(rule);
const links = (tag, ...names) => names.map((name) => `<${tag}><a href="/${name}">${name}</a></${tag}>`).join('');

/** The blocks of a page's Markdown, without the addresses of links. */
function blocksIn(html) {
  return markdownOf(new Article(parseHtml(html)).illustrated, 'https://site.test/')
    .replace(/\(https:.*?\)/g, '')
    .split('\n\n');
}

describe.each([
  ['a page', ''],
  ['a page that calls itself an article', '<meta property="og:type" content="article">'],
])('%s keeps', (_, head) => {
  test('the short sections beside its longest', () => {
    const section = (title, body) => `<div class="part"><h2>${title}</h2><div><div>${body}</div></div></div>`;
    const page = `<div>${section('Name', '<p>lock</p>')}${section('Rules', prose(1, 2, 3, 4))}${section('Bugs', 'None.')}</div>`;
    expect(blocksIn(head + page)).toEqual(['## Name', 'lock', '## Rules', ...rules(1, 2, 3, 4), '## Bugs', 'None.']);
  });

  test('the text before a long list', () => {
    const list = `<div><ul>${`<li>${prose(2, 3)}</li>`.repeat(8)}</ul></div>`;
    expect(blocksIn(`${head}<div>${prose(1)}<p>They are:</p>${list}</div>`).slice(0, 2)).toEqual([
      rule(1),
      'They are:',
    ]);
  });

  test('the essay around a long piece of code', () => {
    const page = `<div>${prose(1)}<div><pre>${'gate.open();\n'.repeat(300)}</pre></div>${prose(2)}</div>`;
    expect(blocksIn(head + page).map((block) => block.slice(0, 6))).toEqual(['Rule 1', '```\nga', 'Rule 2']);
  });

  test('the summary under its title, and not the byline', () => {
    const top = '<h1>Locks</h1><p class="lead">Up and down.</p><p class="byline">By Ada Quill</p>';
    const page = `<div><div>${top}</div><div><div>${prose(1, 2, 3, 4)}</div></div></div>`;
    expect(blocksIn(head + page)).toEqual(['# Locks', 'Up and down.', ...rules(1, 2, 3, 4)]);
  });

  test('its headings in their order', () => {
    const page = `<div>${prose(1)}<h1>Gates</h1>${prose(2)}<h1>Sluices</h1>${prose(3)}</div>`;
    expect(blocksIn(head + page)).toEqual([rule(1), '# Gates', rule(2), '# Sluices', rule(3)]);
  });

  test.each([
    '<button aria-expanded="false">Why?</button><div hidden>For safety.</div>',
    '<div><button aria-controls="a">Why?</button></div><div id="a" style="display: none"><p>For safety.</p></div>',
    '<div class="accordion"><label>Why?</label><div hidden>For safety.</div></div>',
    '<details><summary>Why?</summary>For safety.</details>',
  ])('what an accordion has folded away: %s', (accordion) => {
    const menu = `<button aria-expanded="false">More</button><ul hidden>${links('li', 'Print')}</ul>`;
    const page = `<div>${prose(1, 2, 3)}${accordion}${menu}<p hidden>Sent.</p></div>`;
    expect(blocksIn(head + page)).toEqual([...rules(1, 2, 3), 'Why?', 'For safety.']);
  });
});

test.each([
  '<table><tr><td><a href="/1">Prev</a><th>Part II<td><a href="/">Up</a><td><a href="/3">Next</a><tr><td>Weirs</table>',
  '<p>Next: <a href="/3" rel="next">Tolls</a>, Up: <a href="/">Canals</a></p>',
  '<ul><li><a href="/1"><img src="l.png" alt="Previous"></a><li><a href="/3">Next page »</a></ul>',
  '<div><a href="/1">« Zurück</a> | <a href="/3">Weiter »</a></div>',
])('a chapter keeps its contents, and not %s', (pager) => {
  const contents = `<div class="toc"><dl>${links('dt', 'Gates', 'Sluices')}</dl></div>`;
  expect(blocksIn(`${pager}<div><h2>Locks</h2>${contents}</div>${pager}`)).toEqual([
    '## Locks',
    '[Gates]',
    '[Sluices]',
  ]);
});

test.each([
  '<p>The tolls are in <a href="/3" rel="next">Tolls</a>.</p>',
  '<p><a href="/3">Next steps</a></p>',
  '<table><tr><th>Method<th>Gives<tr><td><a href="/next">Next</a><td>A boat</table>',
  '<ul><li><a href="/3" rel="next">Tolls</a><li><a href="/4">Weirs</a></ul>',
])('%s is no pager', (html) => {
  expect(blocksIn(`<h1>Locks</h1>${prose(1)}${html}`)).toHaveLength(3);
});

test("a title that is no heading becomes one, and the site's banner stays out", () => {
  const page = `<title>Canal: The Lock class</title><div>Please answer our survey about the canal and its towpath.</div>
    <div><div class="title">The Lock class<div>Since 1.2</div></div><div>${prose(1, 2, 3)}<h1>Gates</h1></div></div>`;
  expect(blocksIn(page)).toEqual(['# The Lock class', 'Since 1.2', ...rules(1, 2, 3), '# Gates']);
  expect(new Article(parseHtml(page)).title).toBe('The Lock class');
});

test("the manual's name in the page's header is not the headline", () => {
  const page = `<title>Locks | Canal manual</title><header><h1>Canal manual</h1></header><div><h2>Locks</h2>${prose(1)}`;
  expect(blocksIn(page)).toEqual(['## Locks', rule(1)]);
});

test('entries that are each an `article` are all kept', () => {
  const page = `<div><h1>Locks</h1><article>${prose(1, 2, 3, 4)}</article><article>Open.</article></div>`;
  expect(blocksIn(page)).toEqual(['# Locks', ...rules(1, 2, 3, 4), 'Open.']);
});

test('a sidebar within the text is kept, and one beside it is not, nor are the links above it', () => {
  const text = `<div><h1>Locks</h1><div>${rules(1, 2, 3).join('</div><div>')}</div><div class="sidebar">${prose(4)}</div></div>`;
  const page = `<main><div>${links('span', 'Home', 'Canals')}</div>${text}<div class="sidebar">${prose(5)}</div></main>`;
  expect(blocksIn(page)).toEqual(['# Locks', ...rules(1, 2, 3, 4)]);
});

describe('a documentation site keeps', () => {
  const within = (html) => blocksIn(`<main><h1>Locks</h1>${prose(1, 2)}${html}${prose(3)}</main>`).slice(3, -1);
  const panels = '<div role="tabpanel">Push.</div><div role="tabpanel" hidden>Pull.</div>';
  const tabs = (tag) => `<div role="tablist"><${tag} role="tab">Up</${tag}><${tag} role="tab">Down</${tag}></div>`;
  const labels = '<div class="tabs"><input type="radio"><label>Up</label><input type="radio"><label>Down</label></div>';

  test.each([
    ['loose panels', tabs('button') + panels],
    ['wrapped panels', `${tabs('div')}<div>${panels}</div>`],
    ['radio buttons', `${labels}<div><div>Push.</div><div>Pull.</div></div>`],
  ])('the title of each tab, with %s', (_, html) => {
    expect(within(`<div>${html}</div>`)).toEqual(['Up', 'Push.', 'Down', 'Pull.']);
  });

  test('a lone panel without a title, since it may belong to either tab', () => {
    expect(within(`<div>${tabs('button')}<div role="tabpanel">Pull.</div></div>`)).toEqual(['Pull.']);
  });

  test('what a script has hidden in a details element', () => {
    const details = '<details><summary>Why?</summary><div style="display:none">Ice.</div></details>';
    expect(within(details)).toEqual(['Why?', 'Ice.']);
  });

  test('a button that a sentence names, and not one after it', () => {
    expect(within('<p>Press <button>Open</button> twice. <button>Copy</button></p>')).toEqual(['Press Open twice.']);
  });

  test('a nameless aside within the text', () => {
    expect(within(`<aside>${prose(7)}</aside>`)).toEqual(rules(7));
  });

  test("a section whose id has a widget's word, and not the widget", () => {
    const html = `<div id="login-options">${prose(7)}</div><div id="login-1" class="login">${prose(8)}</div>`;
    expect(within(html)).toEqual(rules(7));
  });

  test.each([
    '<pre><div><div class="gutter"><div>1</div></div><div>open()</div></div></pre>',
    '<pre><span class="line line-number">open()</span></pre>',
    '<pre>open()</pre><div class="line-numbers-wrapper"><span>1</span><br></div>',
  ])('code without its line numbers: %s', (html) => {
    expect(within(html)).toEqual(['```\nopen()\n```']);
  });

  test("numbered code under its file's name", () => {
    const row = '<tr><td class="linenos"><pre>1</pre></td><td><pre>open()</pre></td></tr>';
    expect(within(`<table><tr><th colspan="2">gate.py</th></tr>${row}</table>`)).toEqual([
      'gate.py',
      '```\nopen()\n```',
    ]);
  });

  test("a section like the one beside it, although its id has a boilerplate's word", () => {
    const section = (id) => `<div class="part" id="${id}"><h2>On ${id}</h2><p>See it.</p></div>`;
    expect(within(section('syntax-names') + section('syntax-comments'))).toContain('## On syntax-comments');
    expect(within('<div class="box" id="user-comments"><h2>Comments</h2><p>First!</p></div>')).toEqual([]);
  });

  test("a text whose wrapper has a boilerplate's word in its class", () => {
    const page = `<title>Canal</title><main><div><div class="doc on-cookies"><h1>Locks</h1>${prose(1, 2)}</div></div></main>`;
    expect(blocksIn(page)).toEqual(['# Locks', ...rules(1, 2)]);
  });

  test('every section of a page that has a date and no code', () => {
    const head = '<meta property="article:published_time" content="2024-01-02">';
    const limits = '<div class="limits"><h2>Limits</h2><ul><li>One boat</li></ul></div>';
    const page = `${head}<main><h1>Locks</h1><div class="text">${prose(1, 2, 3, 4)}</div>${limits}</main>`;
    expect(blocksIn(page)).toEqual(['# Locks', ...rules(1, 2, 3, 4), '## Limits', '- One boat']);
  });
});
