import { expect, it } from 'vitest';
import { readJson } from '../support/folder.js';
import { readSample, sampleClock, sampleScraper, startShop } from './support.js';
import { item, SITE } from './v1/inputs.js';
import { PAGES } from './v2/cache/inputs.js';

const count = (store, prefix) => [...store.keys()].filter((key) => key.includes(`#${prefix}:`)).length;

it('a version 2 cache gives back plain, dictionary and Brotli pages, with no site', async () => {
  const store = new Map(Object.entries(readJson(import.meta.dirname, 'v2/cache/pages.json')));
  expect(['page1', 'page2', 'dictionary1'].map((prefix) => count(store, prefix))).toEqual([0, 7, 1]);
  const scraper = await sampleScraper({ cache: { store } });
  for (const [path, html] of Object.entries(PAGES)) {
    expect((await scraper.fetch(SITE + path)).source).toBe('store');
    expect((await scraper.cache.show(SITE + path)).body.toString()).toBe(html);
  }
});

it('a version 1 page stays where its release looks for it, until it changes', async () => {
  const [store, site] = [new Map(Object.entries(readSample('keyv.json'))), await startShop()];
  const before = count(store, 'page1');
  site.routes['/item/1'] = { status: 304 };
  site.routes['/item/2'] = item(2, 'Tea caddy', '8');
  const scraper = await sampleScraper({ cache: { store } }, site, sampleClock(2 * 3_600_000));
  for (const n of [1, 2, 3]) await scraper.fetch(`${SITE}/item/${n}`);
  await scraper.close();
  expect([count(store, 'page1'), count(store, 'page2')]).toEqual([before - 1, 1]);

  const { cache } = await sampleScraper({ cache: { store } }, undefined, scraper.clock);
  expect((await cache.show(`${SITE}/item/2`)).body.toString()).toContain('Tea caddy');
  expect(await cache.purge('*/item/*')).toBe(3);
});
