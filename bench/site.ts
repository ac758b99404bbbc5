import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'cheerio';
import { SHOP_RULES } from '../src/demo/job.js';
import { listingCount, shopPages } from '../src/demo/shop.js';
import { fileError } from '../src/errors.js';

/** The pages that the books job reaches, by path. Held in memory, so that serving them costs little. */
export type Site = Map<string, Buffer>;

/** The generated shop that comes nearest to `pages`, listings included. */
export function shopSize(pages: number): { books: number; pages: number } {
  let books = pages;
  while (books > 1 && books + listingCount(books) > pages) books--;
  return { books, pages: books + listingCount(books) };
}

export function generatedSite(pages: number): Site {
  return new Map(Array.from(shopPages(shopSize(pages).books), ([path, html]) => [path, Buffer.from(html)]));
}

/** Follows the job's links through a folder, so that the number of pages is known apart from any contestant. */
export function savedSite(folder: string): Site {
  const origin = 'http://saved.invalid';
  const site: Site = new Map();
  const paths = new Set(['/']);
  for (const path of paths) {
    const page = readPage(join(folder, path.replace(/\/$/, '/index.html')));
    site.set(path, page);
    const $ = load(page.toString());
    for (const link of $(SHOP_RULES.follow.join())) {
      const url = new URL($(link).attr('href') ?? '', origin + path);
      if (url.origin !== origin) {
        throw new Error(`${path} links to ${url.href}. A saved site must link only to itself.`);
      }
      paths.add(url.pathname);
    }
  }
  return site;
}

function readPage(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw fileError(`read the saved page ${file}`, error);
  }
}
