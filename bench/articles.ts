// Heavy pages: invented ones with the bulk of a news site's, or those in a folder.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { bookAt } from '../src/demo/shop.js';
import { digest } from '../src/digest.js';
import { fileError } from '../src/errors.js';
import type { Site } from './site.js';

const GENERATED = 91;

function times(count: number, make: (n: number) => string): string {
  return Array.from({ length: count }, (_, n) => make(n)).join('\n');
}

/** About 180 kB, of which the story is a twentieth. The rest is styles, data for scripts, menus and teasers. */
function generatedArticle(number: number): Buffer {
  const book = (n: number): ReturnType<typeof bookAt> => bookAt(1000 * number + n + 1);
  const id = (n: number): string => digest(`${number} ${n}`).slice(0, 8);
  const style = (n: number): string => `.s${id(n)}{margin:${n % 24}px;color:#${book(n).upc.slice(0, 6)};display:flex}`;
  const link = (n: number): string =>
    `<li class="menu-item s${id(n)}"><a href="/topic/${id(n)}" data-track="menu:${n}">${book(n).category}</a></li>`;
  const teaser = (n: number): string => {
    const { title, path, imagePath } = book(n);
    const image = `<img src="${imagePath}" srcset="${imagePath}?w=320 320w, ${imagePath}?w=640 640w" alt="">`;
    return `<div class="teaser s${id(n)}"><a href="${path}">${image}<h3><span>${title}</span></h3></a></div>`;
  };
  const data = JSON.stringify(Array.from({ length: 30 }, (_, n) => book(n + 20)));
  return Buffer.from(`<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>${book(0).title}</title>
    <meta property="og:title" content="Story ${number}"><style>${times(500, style)}</style></head><body>
    <nav><ul>${times(400, link)}</ul></nav><article><h1>“${book(0).title}”</h1>
    ${times(10, (n) => `<p><em>${book(n).category}</em> — ${book(n).description ?? ''}</p>`)}</article>
    <aside>${times(170, teaser)}</aside><script>window.STATE = ${data}</script></body></html>`);
}

/** The `.html` and `.html.gz` files of a folder, or else generated pages. */
export function articlesIn(folder: string | undefined): Buffer[] {
  if (folder === undefined) return Array.from({ length: GENERATED }, (_, number) => generatedArticle(number));
  let articles: Buffer[];
  try {
    const names = readdirSync(folder).filter((name) => /\.html?(\.gz)?$/i.test(name));
    articles = names.sort().map((name) => {
      const bytes = readFileSync(join(folder, name));
      return /\.gz$/i.test(name) ? gunzipSync(bytes) : bytes;
    });
  } catch (error) {
    throw fileError(`read the pages in ${folder}`, error);
  }
  if (articles.length === 0) throw new Error(`${folder} has no .html or .html.gz files.`);
  return articles;
}

/**
 * A site that repeats the articles to fill its pages, and a front page that lists them. Only its links are followed.
 */
export function articleSite(articles: Buffer[], pages: number): Site {
  const site: Site = new Map();
  for (let n = 0; n < pages; n++) site.set(`/story/${n}`, articles[n % articles.length] as Buffer);
  const list = Array.from(site.keys(), (path) => `<a href="${path}">story</a>`);
  return site.set('/', Buffer.from(list.join('\n')));
}
