// Made the samples in this folder, once: npx vitest run --config test/formats/v2/runs/vitest.config.ts --root .
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'vitest';
import { useChromium } from '../../../support/browser.js';
import { run, sampleScraper, startShop } from '../../support.js';
import { app, routes, search, stall } from './inputs.js';

const { browser } = useChromium();

it("revisit's memory, a baseline, a POST, a download's receipt and a rendering", async () => {
  const [store, site] = [new Map(), await startShop()];
  Object.assign(site.routes, routes());
  const scraper = await sampleScraper({ cache: { store }, browser }, site);
  const { state } = scraper;
  await run(scraper, stall);
  await run(scraper, { ...search, files: join(state, 'files') }, { record: join(state, 'search.warc') });
  await run(scraper, app);
  await scraper.close();
  const json = `${JSON.stringify(Object.fromEntries(store), null, 1)}\n`;
  writeFileSync(join(import.meta.dirname, 'cache.json'), json, { flag: 'wx' });
  for (const name of ['jobs/stall', 'files', 'search.warc']) {
    cpSync(join(state, name), join(import.meta.dirname, 'state', name), { recursive: true });
  }
});
