// A large invented shop that exists only as a formula, so that all that a run of it holds is held by `revisit`.

import { pageId, shortDigest, urlId } from '../../src/revisit/ids.js';
import { RevisitQueue } from '../../src/revisit/queue.js';

const ORIGIN = 'https://shop.test';
const DAY = 86_400_000;
const OPENED = Date.UTC(2030, 0, 1);
const PER_LISTING = 100;
const PER_SITEMAP = 10_000;
const RELATED = 3;

const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);
const requestFor = (path, role = 'link') => ({
  url: ORIGIN + path,
  role,
  depth: 1,
  startOrigin: ORIGIN,
  site: 'shop.test',
});
const itemRequest = (item) => requestFor(`/item/${item}`);

/** A queue that visits just these requests. `onRead` is told their number at its end. */
export const queueOf = (requests, visitOf, onRead) => ({
  isFinished: true,
  async *visits() {
    let count = 0;
    for (const request of requests) {
      count++;
      yield { visit: visitOf(request), isResumed: false };
    }
    onRead?.(count);
  },
  async discard() {},
  async close() {},
});

/**
 * Gives the queue of one night's run, counted from 0. The listings have cards, and the sitemaps date every item.
 * `changedOn` gives the last night on which an item's card and date moved with it, and `secretlyOn` the last on which
 * it changed with no signal. `onRound` hears of each queue that is opened, once it has been read.
 */
export function simulatedNight({ items, folder, night, changedOn = () => 0, secretlyOn = () => 0, onRound }) {
  const now = OPENED + night * DAY;
  const share = (part, size) => range(part * size, Math.min(items, (part + 1) * size));
  const dateOf = (item) => new Date(OPENED + (changedOn(item) - 0.5) * DAY + item).toISOString();
  const cardOf = (item) => `name${shortDigest(`${item}`).slice(0, 4)}cost${`${changedOn(item)}`.padStart(4, '0')}`;
  const listings = range(0, Math.ceil(items / PER_LISTING)).map((at) => `/list/${at}`);
  const sitemaps = range(0, Math.ceil(items / PER_SITEMAP)).map((at) => `/map/${at}`);

  function pageAt(url, isSpared) {
    const [, kind, name] = url.slice(ORIGIN.length).split('/');
    const at = Number(name);
    if (kind === '') return { links: listings.map((path) => requestFor(path)) };
    if (kind === 'robots.txt') return { links: sitemaps.map((path) => requestFor(path, 'sitemap')) };
    if (kind === 'item') {
      const version = Math.max(changedOn(at), secretlyOn(at));
      const records = [{ url, version: isSpared && version === night ? 0 : version }];
      return { records, links: range(1, RELATED + 1).map((step) => itemRequest((at + step * 7919) % items)) };
    }
    const listed = share(at, kind === 'list' ? PER_LISTING : PER_SITEMAP);
    const links = listed.map(itemRequest);
    if (kind === 'list') return { links, cards: listed.map(cardOf) };
    return { links, dates: Object.fromEntries(listed.map((item) => [urlId(itemRequest(item).url), dateOf(item)])) };
  }

  function visitOf(request) {
    const { url, role, asked } = request;
    const isSpared = night > 0 && !asked && url.includes('/item/');
    const { records = [], links, cards, dates } = pageAt(url, isSpared);
    const trace = {
      request,
      how: isSpared ? 'spared' : 'asked',
      fetchedAt: isSpared ? OPENED : now,
      content: shortDigest(JSON.stringify(records)),
      links: links.map(pageId),
      cards,
      kinds: records.length > 0 ? ['item'] : [],
      dates,
      found: asked && links,
    };
    const source = isSpared ? 'spared' : 'network';
    return { outcome: role === 'sitemap' ? 'sitemap' : 'page', url, finalUrl: url, source, records, trace };
  }

  function* wholeSite() {
    yield requestFor('/', 'start');
    for (const path of listings) yield requestFor(path);
    for (let item = 0; item < items; item++) yield itemRequest(item);
  }

  return new RevisitQueue({
    first: queueOf(wholeSite(), visitOf),
    openRound: async (requests) => queueOf(requests, visitOf, onRound),
    revisit: { within: 14 * DAY, current: 0.99 },
    limits: {},
    rules: 'rules',
    now,
    folder,
    warn() {},
  });
}
