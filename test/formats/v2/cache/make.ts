// Made pages.json, once: npx vitest run --config test/formats/v2/cache/vitest.config.ts --root .
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'vitest';
import { sampleScraper, startShop } from '../../support.js';
import { SITE } from '../../v1/inputs.js';
import { PAGES } from './inputs.js';

it('pages in a Keyv adapter', async () => {
  const [store, site] = [new Map(), await startShop()];
  Object.assign(site.routes, PAGES);
  const scraper = await sampleScraper({ cache: { store } }, site);
  for (const path of Object.keys(PAGES)) await scraper.fetch(SITE + path);
  await scraper.close();
  const json = `${JSON.stringify(Object.fromEntries(store), null, 1)}\n`;
  writeFileSync(join(import.meta.dirname, 'pages.json'), json, { flag: 'wx' });
});
