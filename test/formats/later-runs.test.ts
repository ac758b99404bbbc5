import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { useChromium } from '../support/browser.js';
import { readJson, tempFolder } from '../support/folder.js';
import { DAY } from '../support/nightly.js';
import { run, sampleClock, sampleScraper, startShop } from './support.js';
import { app, routes, search, stall } from './v2/runs/inputs.js';

const SAMPLES = join(import.meta.dirname, 'v2/runs');
const HITS = [{ name: 'Crème jug', leaflet: { bytes: 17, path: expect.stringMatching(/^leaflet-\w{16}\.pdf$/) } }];

async function openSamples({ later = 0, more = routes(), config = {} } = {}) {
  const [state, site] = [tempFolder(), await startShop()];
  cpSync(join(SAMPLES, 'state'), state, { recursive: true });
  Object.assign(site.routes, more);
  const store = new Map(Object.entries(readJson(SAMPLES, 'cache.json')));
  const scraper = await sampleScraper({ state, cache: { store }, ...config }, site, sampleClock(later));
  return { scraper, site, files: join(state, 'files') };
}

it("revisit's version 1 memory spares pages, and knows a card that has changed", async () => {
  const { scraper } = await openSamples({ later: DAY, more: routes((id) => (id === 3 ? 6 : 5)) });
  const { summary, changes } = await run(scraper, stall);
  expect(changes).toMatchObject([{ change: 'changed', key: '3' }]);
  expect(summary.revisit.asked['its card changed']).toBe(1);
  expect(summary.sources.spared).toBeGreaterThan(6);
});

it("a history's baseline holds back a collapsed run", async () => {
  const { scraper } = await openSamples({ later: DAY, more: { '/stall': 'Back soon' } });
  expect((await run(scraper, stall)).summary.heldBack.reason).toContain('12 records');
});

it("a cached POST and a download's receipt need no request", async () => {
  const { scraper, site, files } = await openSamples();
  expect((await run(scraper, { ...search, files })).records).toMatchObject(HITS);
  expect(site.hits()).toBe(0);
});

it('a recording replays its POST and its download', async () => {
  const scraper = await sampleScraper({ replay: join(SAMPLES, 'state/search.warc') });
  expect((await run(scraper, { ...search, files: tempFolder() })).records).toMatchObject(HITS);
});

it('a version 1 rendering needs no browser', async () => {
  const { scraper, site } = await openSamples();
  const { summary, records } = await run(scraper, app);
  expect([records[0].name, summary.rendered, site.hits()]).toEqual(['Egg cup', 0, 0]);
});

describe('with a browser', () => {
  const { browser } = useChromium();

  it('a version 1 rendering is made again after its TTL, once', async () => {
    const { scraper } = await openSamples({ later: DAY, config: { browser } });
    for (const rendered of [1, 0]) {
      const { summary, records } = await run(scraper, { ...app, cache: { ttl: 0 } });
      expect([records[0].name, summary.rendered]).toEqual(['Egg cup', rendered]);
    }
  });
});
