import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { ruleText } from '../../src/suggest/job-text.js';
import { startOrigin } from '../support/origin.js';
import { crawled, only, randomOf, startShop, suggested, teas } from './shop.js';

const utf8 = (body) => ({ headers: { 'content-type': 'text/html; charset=utf-8' }, body });
const json = (value) => ({ headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) });

/** A listing, and a page made by `page` for each of the first six teas. */
async function startPages(page) {
  const items = teas().slice(0, 6);
  const listing = `<ul>${items.map((_, index) => `<li><a href="/p/${index}">See</a></li>`).join('')}</ul>`;
  return {
    items,
    ...(await startOrigin({
      '/': listing,
      ...Object.fromEntries(items.map((tea, index) => [`/p/${index}`, utf8(page(tea, index))])),
    })),
  };
}

describe('prices on sale', () => {
  const items = teas().slice(0, 8);
  const startSale = (former, sale) => {
    const cost = ({ price }, index) =>
      index % 4 === 1
        ? `<b class="${former}">$99.00</b> <b class="${sale}">$${price}</b>`
        : `<b class="cost-usual">$${price}</b>`;
    const cards = items.map(
      (tea, index) => `<li class="card"><h3>${tea.title}</h3><p class="cost">${cost(tea, index)}</p></li>`,
    );
    return startOrigin({ '/': `<ul>${cards.join('')}</ul>` });
  };

  it.each([0, 1])('gives what a shopper pays, with item %i as the example', async (index) => {
    const { url } = await startSale('cost-high', 'cost-sale');
    const { job, doubts } = await suggested(url, { title: items[index].title, price: `${items[index].price}` });
    expect(doubts).toEqual({});
    expect(await crawled(job)).toEqual(only(items, 'title', 'price'));
  });

  it('doubts a price of two amounts that no name tells apart', async () => {
    const { url } = await startSale('cost-grey', 'cost-red');
    const { doubts } = await suggested(url, { title: items[0].title, price: `${items[0].price}` });
    expect(doubts.price).toContain('the higher of two amounts in 2 items');
  });
});

describe('with values', () => {
  it.each([0, 1, 2, 3])('gives every item and nothing else in design %i', async (seed) => {
    const shop = await startShop(teas(), seed);
    const values = { title: 'smoked  SENCHA', sku: 'TEA-7014', price: '4,87 €', stock: '18', origin: 'India' };
    const { job, record } = await suggested(shop.url, values);
    expect(record.key).toBe('sku');
    expect(await crawled(job)).toEqual(only(teas(), ...Object.keys(values)));
  });

  it('reads a listing alone when it shows all the values, even those of its second page', async () => {
    const shop = await startShop();
    const { job, record } = await suggested(shop.url, { title: 'Smoked Oolong', price: '15.83' });
    expect(record).toMatchObject({ each: '.card', key: 'title' });
    expect(await crawled(job)).toEqual(only(teas(), 'title', 'price'));
  });

  it('carries a value that only the listing shows', async () => {
    const shop = await startShop();
    const { job } = await suggested(shop.url, { title: 'Morning Sencha', sku: 'TEA-7001', shelf: 'Shelf 111' });
    const items = teas().map((tea) => ({ ...tea, shelf: `Shelf ${tea.stock + 100}` }));
    expect(await crawled(job)).toEqual(only(items, 'title', 'sku', 'shelf'));
  });

  it.each([
    [
      'JSON-LD',
      ({ price }) => `<script type="application/ld+json">{"@type":"Product","offers":{"price":"${price}"}}</script>`,
      { jsonld: 'Product.offers..price' },
    ],
    [
      'embedded JSON',
      ({ price }) => `<script id="state" type="application/json">{"item":{"price":${price}}}</script>`,
      { css: '#state', json: '$.item.price' },
    ],
    [
      'a literal',
      ({ price }) => `<script>window.STATE = { item: { price: ${price} } };</script>`,
      { js: 'window.STATE', json: '$.item.price' },
    ],
    ['a label', ({ price }) => `<dl><dt>Price</dt><dd>${price}</dd></dl>`, { css: 'dt:contains("Price") + dd' }],
    ['a name', () => '', { css: '.amount' }],
  ])('prefers %s to what is below it', async (_, extra, rule) => {
    const { url } = await startPages(
      (tea) =>
        `<h1>${tea.title}</h1><b class="css-1x9k2">${tea.price}</b><b class="amount">£${tea.price}</b>${extra(tea)}`,
    );
    const { record } = await suggested(url, { title: 'Morning Sencha', price: '3.5' });
    expect(record.fields.price).toMatchObject(rule);
  });

  it('passes over a value that is the same on sibling pages, and says what is doubtful', async () => {
    const { url, items } = await startPages(
      (tea, index) =>
        `<h1>${tea.title}</h1><p class="price">£3.50</p><div><p>£1</p><p>£${tea.price}</p><p>£2</p></div>${index < 4 ? `<p class="land">${tea.origin}</p>` : ''}`,
    );
    const { job, doubts } = await suggested(url, { title: 'Morning Sencha', price: '3.50', origin: 'Japan' });
    expect(only(await crawled(job), 'title', 'price')).toEqual(only(items, 'title', 'price'));
    expect(doubts).toEqual({ price: expect.stringContaining('position'), origin: 'empty in 2 of 5 other pages' });
  });

  it('works out dates, lists, URLs, codes and texts that have to be cut out', async () => {
    const { url } = await startPages(
      (
        tea,
        index,
      ) => `<h2>${tea.title}<small> (${tea.origin})</small></h2><p class="when">Picked on ${index + 1} March 2024</p><p>Ref: 00${index}45</p>
        <a class="tag">${tea.origin}</a><a class="tag">loose</a><img src="/i/${index}.png"><p class="stars ${['two', 'five'][index % 2]}"></p>`,
    );
    const values = {
      title: 'Morning Sencha',
      picked: '2024-03-01',
      ref: '00045',
      tags: 'Japan',
      image: '/i/0.png',
      rating: '2',
    };
    expect((await suggested(url, values)).records).toContainEqual({
      title: 'Smoked Sencha',
      picked: '2024-03-02',
      ref: '00145',
      tags: ['India', 'loose'],
      image: `${url}/i/1.png`,
      rating: 5,
    });
  });

  it('finds values between the line breaks of one long block', async () => {
    const { url, items } = await startPages(
      (
        tea,
        index,
      ) => `<div>${'Leaves. '.repeat(80)}<br>${index % 2 ? '<b>Prize:</b> Gold<br>' : ''}<b>Name:</b> ${tea.title}<br>
        Code: ${tea.sku}<br>Grown in: <a href="/">${tea.origin}</a><br><a href="/">Back</a></div>`,
    );
    const { job } = await suggested(url, { title: 'Morning Sencha', sku: 'TEA-7001', origin: 'Japan' });
    expect(await crawled(job)).toEqual(only(items, 'title', 'sku', 'origin'));
  });

  it('goes through a category to the items', async () => {
    const shop = await startShop();
    shop.routes['/home'] = '<ul class="shelves"><li><a href="/">Tea</a><li><a href="/about">Us</a></ul>';
    const { job } = await suggested(`${shop.url}/home`, { title: 'Morning Sencha', sku: 'TEA-7001' });
    expect(await crawled(job)).toEqual(only(teas(), 'title', 'sku'));
  });

  it('names the nearest texts to a value that is nowhere, within its budget and on the site', async () => {
    const [shop, other] = [await startShop(), await startOrigin()];
    shop.routes['/'] += `<a href="${other.url}/">Morning Senchas</a><a href="/cart/add?id=1">Morning Sencha</a>`;
    await expect(suggested(shop.url, { title: 'Mourning Sensha' }, 10)).rejects.toThrow(
      /nearest texts are "Morning Sencha".*budget of 10 pages/s,
    );
    expect(shop.takePaths()).toSatisfy((paths) => paths.length <= 10 && !paths.join().includes('cart'));
    expect(other.hits()).toBe(0);
  });

  it("takes the nearest texts from the item's own page, though a listing shows its title too", async () => {
    const shop = await startShop();
    await expect(suggested(shop.url, { title: 'Morning Sencha', sku: 'TEA-7002' }, 6)).rejects.toThrow(
      'nearest texts are "TEA-7001"',
    );
  });

  it('hints at --render for a page that scripts draw', async () => {
    const { url } = await startOrigin({ '/': '<div id="app"></div><script src="/app.js"></script>' });
    await expect(suggested(url, { title: 'Sencha' })).rejects.toThrow('--render');
  });
});

describe('without values', () => {
  it.each([0, 1, 2])('proposes the repeated items of design %i, with their pagination', async (seed) => {
    const { job } = await suggested((await startShop(teas(), seed)).url);
    const records = (await crawled(job)).map((record) => ({ title: record.title ?? record.name, price: record.price }));
    expect(records).toEqual(only(teas(), 'title', 'price'));
  });

  it("proposes a table's headings, and finds the next of its numbered pages", async () => {
    const page = (number) => `<table><tr><th>Name</th><th>Year</th><th>Yield (kg)</th></tr>
      ${['Assam', 'Ceylon'].map((name) => `<tr><td>${name}</td><td>${2020 + number}</td><td>1,${number}00</td></tr>`).join('')}</table>
      <div class="pages">${[1, 2, 3].map((it) => (it === number ? `<b>${it}</b>` : `<a href="/${it}">${it}</a>`)).join(' ')}</div>`;
    const { url } = await startOrigin({ '/': page(1), '/1': page(1), '/2': page(2), '/3': page(3) });
    const { job, record } = await suggested(url);
    const records = await crawled(job);
    expect(record.key).toEqual(['name', 'year']);
    expect(records).toHaveLength(6);
    expect(records).toContainEqual({ name: 'Ceylon', year: 2023, yield_kg: 1300 });
  });

  it('takes a first row of plain cells for headings', async () => {
    const { url } = await startOrigin({
      '/': '<table><tr><td>Name<td>Year<tr><td>Assam<td>2020<tr><td>Ceylon<td>2021</table>',
    });
    expect(await crawled((await suggested(url)).job)).toEqual([
      { name: 'Assam', year: 2020 },
      { name: 'Ceylon', year: 2021 },
    ]);
  });

  it('proposes the structured data of one item', async () => {
    const item = { '@type': 'Product', name: 'Sencha', sku: '007', brand: { name: 'Leaf' }, offers: { price: '4.50' } };
    const { url } = await startOrigin({ '/': `<script type="application/ld+json">${JSON.stringify(item)}</script>` });
    expect(await crawled((await suggested(url)).job)).toEqual([
      { name: 'Sencha', sku: '007', brand: 'Leaf', price: 4.5 },
    ]);
  });

  it('proposes nothing for a page of prose and menus', async () => {
    const { url } = await startOrigin({
      '/': '<nav><ul><li><a href="/a">A</a><li><a href="/b">B</a><li><a href="/c">C</a></ul></nav><p>One.<p>Two.<p>Three.',
    });
    expect(await suggested(url)).toBeUndefined();
  });
});

describe.each([
  ['with values', { title: 'Smoked Sencha', price: '4.87' }],
  ['without', {}],
])('a JSON API, %s', (_, values) => {
  const slice = (number) => teas().slice(12 * (number - 1), 12 * number);

  it.each([
    [
      'a link',
      '/api',
      (query) => ({ next: query.has('p') ? null : '/api?p=2', data: { items: slice(query.has('p') ? 2 : 1) } }),
    ],
    [
      'a cursor',
      '/api',
      (query) => ({ nextCursor: query.get('cursor') ? null : 'b7', items: slice(query.get('cursor') ? 2 : 1) }),
    ],
    ['a page number', '/api?size=12&page=1', (query) => ({ items: slice(Number(query.get('page'))) })],
  ])('is paged by %s', async (_, path, answer) => {
    const { url } = await startOrigin({
      '/api': (request) => json(answer(new URL(request.url, 'http://shop.test').searchParams)),
    });
    const { job } = await suggested(url + path, values);
    expect(only(await crawled(job), 'title', 'price')).toEqual(only(teas(), 'title', 'price'));
  });
});

it('writes any text so that YAML reads it back', () => {
  const random = randomOf(1);
  const parts = [...'"\'\\#:,[]{}&*!|>%@`-?. \n\t\u00a0\u001b\u2028é1a$/', 'true', 'null', '.5', '.inf', '😀'];
  for (let round = 0; round < 2000; round++) {
    const match = Array.from(
      { length: 1 + Math.floor(random() * 4) },
      () => parts[Math.floor(random() * parts.length)],
    ).join('');
    const text = ruleText({ css: 'a', match });
    expect(parse(text)).toEqual({ css: 'a', match });
    expect(text).not.toMatch(/\p{Cc}/u);
  }
});
