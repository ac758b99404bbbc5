import { pageAt } from './pages.js';
import { type PageServer, type ServerOptions, servePages } from './server.js';

export { type Book, bookAt } from './books.js';
export { listingCount, shopPages } from './pages.js';

export interface ShopOptions extends ServerOptions {
  books: number;
  /** The number of its first book, so that several shops can sell different ones. Default 1. */
  firstBook?: number;
}

/** Starts an invented bookshop on loopback. Pages are made when asked for, so its size costs no memory. */
export function startShop({ books, firstBook = 1, ...server }: ShopOptions): Promise<PageServer> {
  return servePages((path) => pageAt(path, { books, firstBook }), server);
}
