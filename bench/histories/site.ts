// A generated site around a history. It sends no validators, and every page has a new token each time.
import { randomUUID } from 'node:crypto';
import { type Clock, systemClock } from '../../src/clock.js';
import { type PageServer, servePages } from '../../src/demo/server.js';
import { type History, type Item, itemsOn } from './history.js';

/**
 * What a crawler has to go by. `cards`: listings that show the main field. `bare`: listings that show only links.
 * `dated`: those, and a sitemap with true dates. `list`: a list of the first day's URLs.
 */
export const LAYOUTS = ['cards', 'bare', 'dated', 'list'] as const;

export type Layout = (typeof LAYOUTS)[number];

export interface HistorySite extends PageServer {
  /** It follows the site's day. */
  clock: Clock;
  /** Gives the items of that day. */
  moveTo(day: number): Map<string, Item>;
}

export const PER_LISTING = 24;
const DAY = 86_400_000;

export const pathOf = (id: string): string => `/item/${encodeURIComponent(id)}`;

const escaped = (text: string): string => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const page = (content: string): string =>
  `<!doctype html><meta charset="utf-8"><meta name="token" content="${randomUUID()}">${content}`;

export async function startHistorySite(history: History, layout: Layout): Promise<HistorySite> {
  const opened = systemClock.now();
  let today = 0;
  let items = new Map<string, Item>();

  function listing(number: number): string | undefined {
    const shown = [...items.values()].slice((number - 1) * PER_LISTING, number * PER_LISTING);
    const cards = shown.map(({ id, main }) => {
      const value = layout === 'cards' ? `<b>${escaped(main)}</b>` : '';
      return `<li><a href="${pathOf(id)}">${escaped(id)}</a>${value}</li>`;
    });
    const next = number * PER_LISTING < items.size ? `<a href="/page/${number + 1}">Next</a>` : '';
    return shown.length > 0 ? page(`<ul>${cards.join('')}</ul>${next}`) : undefined;
  }

  function sitemap(): string {
    const entries = [...items.values()].map(({ id, since }) => {
      const changedAt = new Date(opened + since * DAY - DAY / 2).toISOString();
      return `<url><loc>${server.url}${pathOf(id)}</loc><lastmod>${changedAt}</lastmod></url>`;
    });
    return `<?xml version="1.0"?><urlset>${entries.join('')}</urlset>`;
  }

  function pageAt(path: string): string | undefined {
    const [, folder, name = ''] = path.split('/');
    if (folder === 'robots.txt') return layout === 'dated' ? `Sitemap: ${server.url}/sitemap.xml` : '';
    if (folder === 'sitemap.xml' && layout === 'dated') return sitemap();
    if (folder === 'page') return listing(Number(name));
    const item = folder === 'item' ? items.get(decodeURIComponent(name)) : undefined;
    return item && page(`<article><h1>${escaped(item.id)}</h1><pre>${escaped(item.text)}</pre></article>`);
  }

  const server = await servePages(pageAt, { validators: false });
  return {
    ...server,
    clock: { ...systemClock, now: () => systemClock.now() + today * DAY },
    moveTo(day: number): Map<string, Item> {
      today = day;
      items = itemsOn(history, day);
      return items;
    },
  };
}
