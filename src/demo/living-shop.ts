// The invented shop as an application would serve it: no validators, a new token in every page, and changes each night.
import { createHash, randomUUID } from 'node:crypto';
import { type Clock, systemClock } from '../clock.js';
import { outlineAt } from './books.js';
import { pageAt } from './pages.js';
import { type PageServer, type ServerOptions, servePages } from './server.js';

export interface LivingShopOptions extends ServerOptions {
  books: number;
  seed?: number;
  /** `honest` dates each book's last change, `today` always gives the present night, and `frozen` never moves. */
  sitemap?: 'none' | 'honest' | 'today' | 'frozen';
  /** What a listing shows of a book: its price, its price beside a count that changes every night, or neither. */
  cards?: 'priced' | 'noisy' | 'bare';
}

export interface LivingShop extends PageServer {
  /** Runs a day ahead for each night that has passed. */
  clock: Clock;
  nextNight(): void;
  /** Cuts that share of the prices at once, and tells the sitemap nothing. */
  holdSale(share: number): void;
  /** The books that it sells now, by path. */
  truth(): Map<string, { price: number; stock: number }>;
}

interface BookState {
  path: string;
  price: number;
  stock: number;
  /** The chance of a new price in a night. Stock changes a fifth as often. */
  changeRate: number;
  isSold: boolean;
  changedAt: number;
}

const DAY = 86_400_000;
/** One book in this many is kept back, to arrive later. */
const ARRIVES_LATER = 20;

export async function startLivingShop(options: LivingShopOptions): Promise<LivingShop> {
  const { books: count, seed = 1, sitemap = 'none', cards = 'priced', ...server } = options;
  let draws = 0;
  const random = (): number => createHash('sha1').update(`${seed} ${draws++}`).digest().readUInt32BE() / 2 ** 32;
  let night = 0;
  const clock: Clock = { ...systemClock, now: () => systemClock.now() + night * DAY };
  const opened = clock.now() - DAY;

  const books = Array.from({ length: count }, (_, at): BookState => {
    const { path, price, stock } = outlineAt(at + 1);
    const draw = random();
    const changeRate = draw < 0.05 ? 1 / 2 : draw < 0.2 ? 1 / 20 : 1 / 300;
    return { path, price, stock, changeRate, isSold: (at + 1) % ARRIVES_LATER !== 0, changedAt: opened };
  });
  const toArrive = books.filter(({ isSold }) => !isSold);
  const sold = (): BookState[] => books.filter(({ isSold }) => isSold);

  function nextNight(): void {
    night++;
    const changedAt = clock.now() - DAY / 2;
    const selling = sold();
    for (const book of selling) {
      if (random() < book.changeRate)
        Object.assign(book, { price: Math.round(book.price * 100 + 10) / 100, changedAt });
      if (random() < book.changeRate / 5) Object.assign(book, { stock: book.stock + 1, changedAt });
    }
    Object.assign(selling[Math.floor(random() * selling.length)] ?? {}, { isSold: false });
    Object.assign(toArrive.pop() ?? {}, { isSold: true, changedAt });
  }

  function sitemapXml(): string {
    const entries = sold().map(({ path, changedAt }) => {
      const time = sitemap === 'honest' ? changedAt : sitemap === 'today' ? clock.now() : opened;
      return `<url><loc>${shop.url}${path}</loc><lastmod>${new Date(time).toISOString()}</lastmod></url>`;
    });
    return `<?xml version="1.0"?>\n<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">${entries.join('\n')}</urlset>`;
  }

  const stock = {
    books: count,
    firstBook: 1,
    stateOf(n: number): Pick<BookState, 'price' | 'stock'> | undefined {
      const book = books[n - 1];
      return book?.isSold ? { price: book.price, stock: book.stock } : undefined;
    },
    offerOf: (price: string): string =>
      ({ priced: price, noisy: `${price}, ${Math.floor(Math.random() * 900)} looked today`, bare: '' })[cards],
  };
  const shop: PageServer = await servePages(
    (path) => {
      if (sitemap !== 'none' && path === '/robots.txt') return `Sitemap: ${shop.url}/sitemap.xml\n`;
      if (sitemap !== 'none' && path === '/sitemap.xml') return sitemapXml();
      return pageAt(path, stock)?.replace('</head>', `<meta name="token" content="${randomUUID()}"></head>`);
    },
    { ...server, validators: false },
  );

  return {
    ...shop,
    clock,
    nextNight,
    holdSale(share: number): void {
      for (const book of books) if (random() < share) book.price = Math.round(book.price * 80) / 100;
    },
    truth: () => new Map(sold().map(({ path, price, stock: copies }) => [path, { price, stock: copies }])),
  };
}
