// Tests the job in config.yaml against a recording, with no network and no cache.
// To record your own site: warmcrawl crawl --job teas --record teas.warc
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { createScraper, loadConfig } from 'warmcrawl';

const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

it('finds every tea, with its price and notes', async () => {
  const config = await loadConfig(beside('config.yaml'));
  const scraper = await createScraper({ ...config, replay: beside('teas.warc') });
  onTestFinished(() => scraper.close());

  const crawl = scraper.crawl('teas');
  const teas = [];
  for await (const tea of crawl) teas.push(tea);

  // A replay gives its records in the same order every time.
  expect(teas).toEqual([
    { url: 'https://tea.example/teas/harbour-fog', name: 'Harbour Fog', price: 6.5, notes: ['smoke', 'pine'] },
    { url: 'https://tea.example/teas/first-frost', name: 'First Frost', price: 12, notes: ['melon'] },
    { url: 'https://tea.example/teas/night-train', name: 'Night Train', price: 4.25, notes: [] },
  ]);
  // A link that leads out of the recording shows here as a failure.
  expect(crawl.summary).toMatchObject({ failures: [], missedExpectations: [] });
});
