// Holds our Markdown against a CommonMark renderer: what it renders must read as the HTML that we started from.
import * as fc from 'fast-check';
import MarkdownIt from 'markdown-it';
import { expect, test } from 'vitest';
import { markdownOfHtml } from '../../../src/extract/article/markdown.js';
import { parseHtml } from '../../../src/extract/html/parse.js';

const renderer = new MarkdownIt({ html: true });

// biome-ignore format: a table
const STYLES = {
  b: 'bold', strong: 'bold', i: 'italic', em: 'italic', s: 'struck', del: 'struck', sup: 'sup', sub: 'sub', code: 'code',
};

/** Each line that a reader sees, with its place in lists, quotations and tables, and the styles of each character. */
function readingOf(html) {
  const lines = [];
  let line = '';
  const endLine = (place) => {
    if (line.trim()) lines.push(`${place}: ${line.trim().replace(/ +/g, ' ')}`);
    line = '';
  };
  const read = (node, place, styles) => {
    const { name, attribs, children = [] } = node;
    const label = styles.size > 0 ? `{${[...styles].sort()}}` : '';
    if (node.type === 'text') line += node.data.replace(/\s/g, ' ').replace(/\S/gu, (letter) => letter + label);
    else if (name === 'img') line += `(${attribs.alt.trim().replace(/\s+/g, ' ')} at ${attribs.src})${label}`;
    else if (name in STYLES || name === 'a' || name === 'span') {
      const style = STYLES[name] ?? attribs.href;
      for (const child of children) read(child, place, style ? new Set([...styles, style]) : styles);
    } else {
      endLine(place);
      if (name === 'hr') lines.push(`${place}: rule`);
      else if (name === 'pre')
        lines.push(`${place}: code ${JSON.stringify(rawText(node).replace(/^\n+/, '').trimEnd())}`);
      else {
        const inner = place + stepTo(node);
        // A heading is bold already.
        for (const child of children) read(child, inner, /^h\d$/.test(name) ? new Set(['bold']) : styles);
        endLine(inner);
      }
    }
  };
  read(parseHtml(html), '', new Set());
  return lines;
}

const rawText = (node) => node.data ?? node.children.map(rawText).join('');

function stepTo(node) {
  const { name, parent } = node;
  const siblings = parent?.children.filter((child) => child.name === name) ?? [];
  if (/^(?:tr|th|td)$/.test(name)) return `/${name} ${siblings.indexOf(node)}`;
  if (name !== 'li') return /^(?:h\d|blockquote)$/.test(name) ? `/${name}` : '';
  if (parent.name === 'ul') return '/bullet';
  const before = siblings.slice(0, siblings.indexOf(node) + 1);
  return `/${before.reduce((last, item) => Number(item.attribs.value ?? last + 1), (parent.attribs.start ?? 1) - 1)}.`;
}

// biome-ignore format: a table
const PIECES = [
  'a', 'tea', '12', '茶', ' ', ' ', ' ', '😀', '€', '：', '1.', '2)', '---', '===', '```', '~~~', 'amp;', '#35;', 'b>', '\n',
  ...'*_`~[]()<>&!#+-=|:.\\"$',
];
const joined = (part, maxLength, minLength = 0) =>
  fc.array(part, { minLength, maxLength }).map((parts) => parts.join(''));
const within = (tags, content) =>
  fc.tuple(fc.constantFrom(...tags), content).map(([tag, inner]) => `<${tag}>${inner}</${tag.split(' ')[0]}>`);
const text = joined(fc.constantFrom(...PIECES), 3, 1).map((raw) =>
  raw.replace(/[&<"]/g, (sign) => `&#${sign.charCodeAt(0)};`),
);

function inline(depth, { breaks, links }) {
  const leaves = [
    text,
    text,
    within(['code'], text),
    text.map((alt) => `<img src="https://site.test/i" alt="${alt}">`),
  ];
  if (breaks) leaves.push(fc.constant('<br>'));
  if (depth === 0) return joined(fc.oneof(...leaves), 2);
  const styled = within(['b', 'strong', 'i', 'em', 'del', 'sup', 'sub', 'span'], inline(depth - 1, { breaks, links }));
  const link = within(['a href="https://site.test/?a&amp;copy;"'], inline(depth - 1, { breaks, links: false }));
  return joined(fc.oneof(...leaves, { arbitrary: styled, weight: 5 }, ...(links ? [link] : [])), 4);
}

const lines = inline(3, { breaks: true, links: true });
const cell = inline(1, { breaks: true, links: true });
const row = (tag) => within(['tr'], joined(within([tag], cell), 2, 2));

function blocks(depth) {
  const leaves = [
    within(['p', 'div'], cell),
    within(['h2'], inline(1, { breaks: false, links: true })),
    within(
      ['pre'],
      text.map((code) => `${code}\n\t x\n\n${code}`),
    ),
    fc.constant('<hr>'),
    fc.tuple(row('th'), row('td')).map(([head, body]) => `<table><thead>${head}<tbody>${body}</table>`),
  ];
  if (depth === 0) return joined(fc.oneof(...leaves), 2);
  const content = fc.oneof(text, blocks(depth - 1));
  const list = within(['ul', 'ol', 'ol start="9"'], joined(within(['li', 'li', 'li value="4"'], content), 3));
  return joined(fc.oneof(...leaves, within(['blockquote'], content), { arbitrary: list, weight: 5 }), 3);
}

test.each([
  ['text in styles and links', within(['p'], lines)],
  ['lists, quotations, code and tables', blocks(3)],
])('%s read back the same', async (_, pages) => {
  await fc.assert(
    fc.property(pages, (html) => {
      const markdown = markdownOfHtml(html, 'https://site.test/');
      expect(readingOf(renderer.render(markdown)), markdown).toEqual(readingOf(html));
    }),
    { seed: 1, numRuns: 2000 },
  );
});
