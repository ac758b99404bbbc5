import { type BookOutline, bookAt, CATEGORIES, outlineAt } from './books.js';

/** The books that one shop sells: `books` of them, numbered from `firstBook`. */
export interface Stock {
  books: number;
  firstBook: number;
  /** For a shop that changes: how book `n` stands now, or undefined while it is not sold. */
  stateOf?: (n: number) => Pick<BookOutline, 'price' | 'stock'> | undefined;
  /** What a card says in place of its price. */
  offerOf?: (price: string) => string;
}

const BOOKS_PER_LISTING = 20;
const NEIGHBOURS = 6;
const RATINGS = ['One', 'Two', 'Three', 'Four', 'Five'];
const STARS = '\n            <span class="star" aria-hidden="true"></span>'.repeat(5);

/** Every page that a run from `/` reaches, as path and HTML. */
export function* shopPages(books: number): Iterable<[path: string, html: string]> {
  const stock = { books, firstBook: 1 };
  for (let number = 1; number <= listingCount(books); number++) yield [listingPath(number), listingPage(number, stock)];
  for (let n = 1; n <= books; n++) yield [outlineAt(n).path, productPage(n, stock)];
}

export function listingCount(books: number): number {
  return Math.max(1, Math.ceil(books / BOOKS_PER_LISTING));
}

/** The HTML at `path`, or undefined when the shop has no such page. */
export function pageAt(path: string, stock: Stock): string | undefined {
  if (path === '/') return listingPage(1, stock);
  const listing = Number(/^\/catalogue\/page-([1-9]\d*)\.html$/.exec(path)?.[1]);
  if (listing <= listingCount(stock.books)) return listingPage(listing, stock);
  const n = Number(/_(\d+)\/index\.html$/.exec(path)?.[1]);
  const isSold = n >= stock.firstBook && n < stock.firstBook + stock.books && (!stock.stateOf || stock.stateOf(n));
  return isSold && outlineAt(n).path === path ? productPage(n, stock) : undefined;
}

function listingPath(number: number): string {
  return number === 1 ? '/' : `/catalogue/page-${number}.html`;
}

function listingPage(number: number, stock: Stock): string {
  const { books, firstBook } = stock;
  const start = (number - 1) * BOOKS_PER_LISTING;
  const last = listingCount(books);
  return layout(
    `Shelf ${number}`,
    [],
    `<h1>All books</h1>
    <ol class="shelf">${cards(firstBook + start, firstBook + Math.min(start + BOOKS_PER_LISTING, books), stock)}
    </ol>
    <ul class="pager">
      ${number > 1 ? `<li class="previous"><a href="${listingPath(number - 1)}">Earlier shelf</a></li>` : ''}
      <li class="current">Shelf ${number} of ${last}</li>
      ${number < last ? `<li class="next"><a href="${listingPath(number + 1)}">Next shelf</a></li>` : ''}
    </ul>`,
  );
}

function productPage(n: number, stock: Stock): string {
  const book = { ...bookAt(n), ...stock.stateOf?.(n) };
  const facts = {
    UPC: book.upc,
    Binding: 'Imaginary hardback',
    Price: pounds(book.price),
    Postage: pounds(0),
    Copies: book.stock,
    Publisher: 'The Nowhere Press',
    'Shelf mark': `W-${n}`,
  };
  const rows = Object.entries(facts).map(([name, value]) => `<tr><th scope="row">${name}</th><td>${value}</td></tr>`);
  const description = `<div id="product_description"><h2>About this book</h2></div>\n      <p>${book.description}</p>`;
  return layout(
    book.title,
    [book.category],
    `<article class="product_page">
      <figure id="product_gallery"><img src="${book.imagePath}" alt="Cover of ${book.title}"></figure>
      <div class="product_main">
        <h1>${book.title}</h1>
        <p class="price_color">${pounds(book.price)}</p>
        <p class="availability">
          <span class="tick" aria-hidden="true"></span>
          On the shelf (${book.stock} available)
        </p>
        ${stars(book)}
      </div>
      ${book.description === null ? '' : description}
      <h2>Particulars</h2>
      <table>
        ${rows.join('\n        ')}
      </table>
      <h2>Shelved beside it</h2>
      <ul class="shelf">${cards(Math.max(stock.firstBook, n - NEIGHBOURS), n, stock)}
      </ul>
    </article>`,
  );
}

function cards(from: number, until: number, { stateOf, offerOf = (price) => price }: Stock): string {
  return Array.from({ length: until - from }, (_, index) => from + index)
    .filter((n) => !stateOf || stateOf(n))
    .map((n) => card({ ...outlineAt(n), ...stateOf?.(n) }, offerOf))
    .join('');
}

function card(book: BookOutline, offerOf: (price: string) => string): string {
  return `
      <li class="shelf-place">
        <article class="product_pod">
          <figure class="cover">
            <a href="${book.path}"><img src="${book.imagePath}" alt="Cover of ${book.title}" loading="lazy"></a>
          </figure>
          ${stars(book)}
          <h3><a href="${book.path}" title="${book.title}">${book.title}</a></h3>
          <div class="offer">
            <p class="price_color">${offerOf(pounds(book.price))}</p>
            <p class="availability"><span class="tick" aria-hidden="true"></span> On the shelf</p>
            <button type="button" class="buy" disabled>Not for sale</button>
          </div>
        </article>
      </li>`;
}

function stars({ rating }: BookOutline): string {
  return `<p class="star-rating ${RATINGS[rating - 1]}" aria-label="${rating} of 5 stars">${STARS}\n          </p>`;
}

function layout(title: string, trail: string[], main: string): string {
  const crumbs = ['Home', 'Books', ...trail].map((name) => `<li><a href="/">${escapeText(name)}</a></li>`);
  return `<!doctype html>
<html lang="en-GB">
<head>
  <meta charset="utf-8">
  <title>${title} | The Invented Bookshop</title>
  <meta name="description" content="${title}, in a shop that warmcrawl invents for its demo and its benchmark.">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <style>
    body { max-width: 60rem; margin: auto; padding: 1rem; font: 1rem/1.5 Georgia, serif; }
    .breadcrumb, .subjects, .pager, .shelf { display: flex; flex-wrap: wrap; gap: 1rem; padding: 0; list-style: none; }
    .shelf-place { width: 13rem; }
    .star::before { content: "★"; }
  </style>
</head>
<body>
  <header>
    <a class="shop-name" href="/">The Invented Bookshop</a>
    <p role="note">This shop is invented. So are its books, prices and ratings.</p>
    <ul class="breadcrumb">${crumbs.join('')}<li aria-current="page">${title}</li></ul>
  </header>
  <main>
    ${main}
  </main>
  <footer>
    <h2>Our subjects</h2>
    <ul class="subjects">
      ${CATEGORIES.map((name) => `<li class="subject"><a href="/">${escapeText(name)}</a></li>`).join('\n      ')}
    </ul>
  </footer>
</body>
</html>
`;
}

function pounds(amount: number): string {
  return `£${amount.toFixed(2)}`;
}

function escapeText(text: string): string {
  return text.replaceAll('&', '&amp;');
}
