import { expect, it } from 'vitest';
import { extract } from '../../../src/extract/extract.js';

const link = (id) => `<a href="/item/${id}">Item ${id}</a>`;
const brand = (id) => `<a href="/brand/${id % 2}">Brand</a>`;

it.each([
  ['tiles', (id, price) => `<div class="tile"><h3>${link(id)}</h3><b>${price}</b></div>`],
  [
    'tiles with a brand',
    (id, price) => `<div class="tile"><div>${link(id)}</div><div>${brand(id)}</div>${price}</div>`,
  ],
  ['links that are tiles', (id, price) => `<a href="/item/${id}"><h3>Item</h3><b>${price}</b></a>`],
  ['table rows', (id, price) => `<tr><td>${link(id)}</td><td>${brand(id)}</td><td>${price}</td></tr>`],
  ['pairs of rows', (id, price) => `<tr><td>${link(id)}</td></tr><tr><td>${price}</td></tr>`],
  ['terms', (id, price) => `<dt>${link(id)}</dt><dd>${price}</dd>`],
  ['headings', (id, price) => `<h2>${link(id)}</h2>\n<p>Only ${price}</p>`],
  ['an attribute', (id, price) => `<li data-price="${price}">${link(id)}</li>`],
])('a new price among %s changes the card of that item, and of no other', (shape, item) => {
  for (const count of [3, 20]) {
    const cardsWith = (price) => {
      const items = Array.from({ length: count }, (_, id) => item(id, id === 1 ? price : 5)).join('');
      const bytes = Buffer.from(shape.includes('rows') ? `<table>${items}</table>` : `<main>${items}</main>`);
      const page = { url: 'https://shop.test/', status: 200, contentType: 'text/html', bytes };
      const { links, cards } = extract(page, { records: {}, cards: true });
      return links.flatMap(({ url }, at) => (url.includes('/item/') ? cards[at] : []));
    };
    const [before, after] = [cardsWith(5), cardsWith(6)];
    expect(after.flatMap((card, id) => (card === before[id] ? [] : id))).toEqual([1]);
  }
});
