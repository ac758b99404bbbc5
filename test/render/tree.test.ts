import { expect, it } from 'vitest';
import { parseHtml } from '../../src/extract/html/parse.js';
import { RENDERED_MARK } from '../../src/extract/html/rendered.js';
import { app, renderAll, sharedScraper } from '../support/browser.js';
import { startOrigin } from '../support/origin.js';

const scraper = await sharedScraper();

const outline = (node) =>
  node.type === 'text' ? node.data : [node.name, { ...node.attribs }, ...node.children.map(outline)];

it("gives the browser's own tree for generated trees that no markup parses to", async () => {
  // The renderer seeds Math.random with the page's URL. The port in that varies, so the test has a seed of its own.
  const site = await startOrigin({
    '/': app(`let seed = 1;
      const pick = (list) => list[(seed = (seed * 48271) % 2147483647) % list.length];
      const names = 'a p div table tr td li form button select h1 pre title body x-y nobr plaintext'.split(' ');
      const texts = ['\\ntea', 'a\\r\\nb', '<b>&amp;', '"é"\\u00a0', '</textarea>', '-->', ' '];
      const grow = (depth) => {
        const element = document.createElement(pick(names));
        element.setAttribute(pick(['title', 'data-a', '@click', ':b']), pick(texts));
        for (let count = pick([1, 2, 3]); count > 0; count--) element.append(depth > 0 && pick([0, 1, 1]) ? grow(depth - 1) : pick(texts));
        return element;
      };
      const outline = (node) => node.data ?? [node.localName,
        Object.fromEntries([...node.attributes].map(({ name, value }) => [name, value])), ...[...node.childNodes].map(outline)];
      const main = document.querySelector('main');
      main.append(...Array.from({ length: 150 }, () => grow(4)));
      main.normalize();
      document.documentElement.dataset.outline = JSON.stringify(outline(main));`),
  });
  const { $ } = await scraper.fetch(site.url, { render: true });
  expect(outline($('main')[0])).toEqual(JSON.parse($('html').attr('data-outline')));
});

it('gives the tree that the parser gives for a page without scripts', async () => {
  const html = `<!DOCTYPE html><html><head><title>a &amp; b</title><style>a > b {}</style></head><body><!-- <p> -->
    <script type=application/json>{"a": "<b>&amp;"}</script><noscript><img src=a></noscript><br><input value='"'>
    <template><tr><td>a</td></tr></template><math><mi><b>x</b></mi></math>
    <svg viewBox="0 0 1 1"><style>a &gt; b {}</style><use xlink:href=#a /><foreignObject><img></foreignObject></svg></body></html>`;
  const site = await startOrigin({ '/': html });
  const [plain, rendered] = [await scraper.fetch(site.url), await scraper.fetch(site.url, { render: true })];
  const facts = ({ $ }) => [
    $.html(),
    [...$('*')].map(({ type, namespace, attribs }) => [type, namespace, { ...attribs }]),
  ];
  expect(facts(rendered)).toEqual(facts(plain));
});

it('parses other markup as usual, even if it ends in the mark', () => {
  expect(outline(parseHtml(`<p>a<p>b${RENDERED_MARK}`.replace('b', 'b</p></html>')).children[0])).toEqual([
    'html',
    {},
    ['head', {}],
    ['body', {}, ['p', {}, 'a'], ['p', {}, 'b']],
  ]);
});

it('reads closed shadow roots that markup declares, also one that a component takes over', async () => {
  const closed = (text) => `<template shadowrootmode="closed"><p>${text}</p></template>`;
  const site = await startOrigin({
    '/': app(
      `customElements.define('x-y', class extends HTMLElement {
        connectedCallback() { this.attachShadow({ mode: 'closed' }).innerHTML = '<p>taken over</p>' } });
      document.querySelector('b').setHTMLUnsafe('<div><' + '${closed('set').slice(1)}</div>');`,
      `<main><div>${closed('declared')}</div><x-y>${closed('early')}</x-y><b></b></main>`,
    ),
  });
  expect((await renderAll(scraper, site.url)).texts).toEqual(['declared', 'taken over', 'set']);
});

it('gives a form control the state that a script has put it in, but no password', async () => {
  const site = await startOrigin({
    '/': app(
      `price.value = '12'; note.value = 'Loose'; tin.checked = true; bag.checked = false; size.value = 'L'; word.value = 'a'`,
      `<form><input id=price value=0><textarea id=note></textarea><input id=word type=password><input id=tin type=checkbox>
      <input id=bag type=checkbox checked><select id=size><option selected>S<option>L</select></form>`,
    ),
  });
  const { $ } = await scraper.fetch(site.url, { render: true });
  expect([$('#price').attr('value'), $('#note').text(), $('#word').attr('value')]).toEqual(['12', 'Loose', undefined]);
  expect([$('[checked]').attr('id'), $('[selected]').text()]).toEqual(['tin', 'L']);
});
