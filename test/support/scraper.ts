import { onTestFinished } from 'vitest';
import { createScraper } from '../../src/index.js';
import { testClock } from './clock.js';
import { tempFolder } from './folder.js';

/**
 * A scraper with a state folder of its own, an empty environment and a clock that skips sleeps, closed with the
 * test. Its `warnings`, `clock` and `state` stand on it.
 */
export async function testScraper(config = {}, { clock = testClock(), ...options } = {}) {
  const warnings = [];
  const state = config.state ?? tempFolder();
  const scraper = await createScraper(
    { ...config, state },
    { env: {}, clock, onWarning: (text) => warnings.push(text), ...options },
  );
  onTestFinished(() => scraper.close());
  return Object.assign(scraper, { warnings, clock, state });
}

/** Crawls to the end. Records are sorted by URL, and `paths` are their URLs' paths and queries. */
export async function crawlAll(scraper, job, options) {
  const crawl = scraper.crawl(job, options);
  const records = [];
  for await (const record of crawl) records.push(record);
  records.sort((a, b) => (a.url < b.url ? -1 : Number(a.url > b.url)));
  return { records, paths: records.map(({ url }) => url.slice(new URL(url).origin.length)), summary: crawl.summary };
}
