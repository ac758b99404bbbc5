import { readFileSync } from 'node:fs';
import { load } from 'cheerio';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { SHOP_RULES } from '../../src/demo/job.js';
import { bookAt, shopPages, startShop } from '../../src/demo/shop.js';
import { projectRoot } from '../support/command.js';

async function openShop(options) {
  const shop = await startShop(options);
  onTestFinished(shop.close);
  return shop;
}

async function walk(read) {
  const paths = new Set(['/']);
  const pages = new Map();
  for (const path of paths) {
    pages.set(path, await read(path));
    for (const link of load(pages.get(path))(SHOP_RULES.follow.join())) {
      paths.add(new URL(link.attribs.href, `http://shop${path}`).pathname);
    }
  }
  return pages;
}

const walkShop = (shop) => walk(async (path) => (await fetch(shop.url + path)).text());

function shownOn(html) {
  const $ = load(html);
  const { each, fields } = SHOP_RULES.records.book;
  const shown = Object.entries(fields).map(([name, field]) => {
    const { css = field, attr, from } = field;
    const element = (from ? $(css) : $(each).find(css)).first();
    return [name, element.length ? (attr ? element.attr(attr) : element.text().trim()) : null];
  });
  return Object.fromEntries(shown);
}

test("the job's links reach exactly the pages that shopPages lists", async () => {
  const shop = await openShop({ books: 45 });
  expect(await walkShop(shop)).toEqual(new Map(shopPages(45)));
  expect(shop.takeHits()).toEqual({ 200: 48 });
  expect(shop.takeHits()).toEqual({});
});

test("the job's selectors find each book's values", () => {
  const pages = new Map(shopPages(30));
  for (let n = 1; n <= 30; n++) {
    const { path, imagePath, price, stock, rating, ...texts } = bookAt(n);
    expect(shownOn(pages.get(path))).toEqual({
      ...texts,
      image: imagePath,
      price: `£${price.toFixed(2)}`,
      stock: `On the shelf (${stock} available)`,
      rating: `star-rating ${Object.keys(SHOP_RULES.records.book.fields.rating.map)[rating - 1]}`,
    });
  }
  expect(bookAt(5).description).toBeNull();
});

test('shops with different first books share none', async () => {
  const pages = await walkShop(await openShop({ books: 2, firstBook: 11 }));
  expect([...pages.keys()]).toEqual(['/', bookAt(11).path, bookAt(12).path]);
});

test('either validator gives a 304, and a wrong ETag outweighs the date', async () => {
  const shop = await openShop({ books: 1, latencyMs: 1 });
  const { headers } = await fetch(shop.url);
  const statusWith = async (asked) => (await fetch(shop.url, { headers: asked })).status;
  const since = { 'if-modified-since': headers.get('last-modified') };
  expect(await statusWith({ 'if-none-match': headers.get('etag') })).toBe(304);
  expect(await statusWith(since)).toBe(304);
  expect(await statusWith({ ...since, 'if-none-match': '"other"' })).toBe(200);
  expect(shop.takeHits()).toEqual({ 200: 2, 304: 2 });
});

test('a large shop has its last pages and nothing beyond them', async () => {
  const shop = await openShop({ books: 100_000 });
  const statuses = (paths) => Promise.all(paths.map(async (path) => (await fetch(shop.url + path)).status));
  expect(await statuses([bookAt(100_000).path, '/catalogue/page-5000.html'])).toEqual([200, 200]);
  const absent = [bookAt(100_001).path, '/catalogue/page-5001.html', '/catalogue/x_1/index.html', '/robots.txt'];
  expect(await statuses(absent)).toEqual([404, 404, 404, 404]);
});

test('the demo has the rules of the books job', () => {
  const { follow, records } = parse(readFileSync(`${projectRoot}config.yaml`, 'utf8')).jobs.books;
  expect(SHOP_RULES).toEqual({ follow, records });
});

test('the fixture holds six books, one without a description', async () => {
  const folder = `${projectRoot}fixtures/books.toscrape.com`;
  const pages = await walk((path) => readFileSync(folder + path.replace(/\/$/, '/index.html'), 'utf8'));
  const books = [...pages.values()].map(shownOn).filter((book) => book.upc);
  expect(pages.size).toBe(8);
  expect(books).toHaveLength(6);
  const absent = books.flatMap((book) => Object.keys(book).filter((name) => book[name] === null));
  expect(absent).toEqual(['description']);
});
