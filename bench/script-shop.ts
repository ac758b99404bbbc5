// The generated shop as a site that needs JavaScript. Every page is one empty shell, which a large script fills from a
// JSON API. The script also polls, sends a beacon and defeats caches, as real ones do.
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { bookAt } from '../src/demo/shop.js';
import { digest } from '../src/digest.js';

const PER_LISTING = 20;

const SHELL = `<!doctype html><meta charset="utf-8"><title>Invented books</title>
<link rel="stylesheet" href="/shop.css"><script defer src="/shop.js"></script>
<header><img src="/logo.svg" alt=""></header><main></main>`;

const APP = `
  const load = (path) => fetch(path).then((answer) => answer.json());
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  setInterval(() => fetch('/alive'), 500);
  navigator.sendBeacon('/seen', location.pathname);
  load('/api/notice?_=' + Date.now()).then((notice) => document.querySelector('header').append(notice));
  load('/api' + (location.pathname === '/' ? '/list/1' : location.pathname)).then(({ book, links }) => {
    const main = document.querySelector('main');
    if (links) return main.append(...links.map((link) => element('a', link)));
    main.appendChild(element('article')).append(
      element('h1', { textContent: book.title }),
      element('p', { className: 'price', textContent: '£' + book.price.toFixed(2) }),
      element('p', { className: 'stock', textContent: book.stock + ' in stock' }),
      element('p', { className: 'upc', textContent: book.upc }),
    );
  });`;

/** Stands for a framework: about 300 KB that must be parsed. */
const FRAMEWORK = Array.from({ length: 5000 }, (_, n) => `function part${n}(text){return text+"${digest(`${n}`)}"}`);

const FILES: Record<string, [type: string, body: string]> = {
  '/shop.js': ['text/javascript; charset=utf-8', `${FRAMEWORK.join('\n')}${APP}`],
  '/shop.css': ['text/css', 'a { display: block }'],
  '/logo.svg': ['image/svg+xml', '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'],
};

export interface ScriptShop {
  url: string;
  pages: number;
  /** What a crawl should give now, in the order of the books' numbers. */
  records(): Record<string, unknown>[];
  raisePrice(): void;
  close(): Promise<void>;
}

export async function serveScriptShop(count: number): Promise<ScriptShop> {
  const books = Array.from({ length: count }, (_, index) => {
    const { title, price, stock, upc } = bookAt(index + 1);
    return { title, price, stock, upc };
  });
  const listings = Math.ceil(count / PER_LISTING);

  function dataAt(path: string): unknown {
    const [, kind, n] = /^\/api\/(book|list)\/(\d+)$/.exec(path) ?? [];
    if (kind === 'book') return { book: books[Number(n) - 1] };
    if (kind !== 'list') return { '/api/notice': 'Free delivery', '/alive': true, '/seen': true }[path];
    const first = (Number(n) - 1) * PER_LISTING;
    const links = books
      .slice(first, first + PER_LISTING)
      .map(({ title }, index) => ({ className: 'book', href: `/book/${first + index + 1}`, textContent: title }));
    if (Number(n) < listings) links.push({ className: 'next', href: `/list/${Number(n) + 1}`, textContent: 'Next' });
    return { links };
  }

  const server = createServer((request, response) => {
    const [path = ''] = (request.url ?? '').split('?');
    const isPage = /^\/((book|list)\/\d+)?$/.test(path);
    const [type, body] =
      FILES[path] ?? (isPage ? ['text/html', SHELL] : ['application/json', JSON.stringify(dataAt(path))]);
    if (body === undefined) return void response.writeHead(404).end();
    const etag = `"${digest(body)}"`;
    const headers = { 'content-type': type, etag, 'cache-control': FILES[path] ? 'max-age=3600' : 'no-cache' };
    if (request.headers['if-none-match'] === etag) response.writeHead(304, headers).end();
    else response.writeHead(200, headers).end(body);
  });
  await new Promise<void>((ready) => server.listen(0, '127.0.0.1', ready));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  return {
    url,
    pages: count + listings,
    records: () => books.map((book, index) => ({ url: `${url}book/${index + 1}`, ...book })),
    raisePrice() {
      if (books[0]) books[0].price = Math.round(books[0].price + 1);
    },
    async close() {
      server.close().closeAllConnections();
    },
  };
}
