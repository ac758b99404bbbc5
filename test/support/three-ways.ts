import { join } from 'node:path';
import { expect } from 'vitest';
import { readLines, tempFolder } from './folder.js';
import { testScraper } from './scraper.js';

const byUrl = (items) => items.toSorted((a, b) => (a.url < b.url ? -1 : Number(a.url > b.url)));

/** The path and query of a URL. */
export const pathOf = (url) => url.slice(new URL(url).origin.length);

/** A summary's failures, broken links or skips, as path to reason. */
export const reasons = (problems) => Object.fromEntries(problems.map(({ url, reason }) => [pathOf(url), reason]));

/**
 * Runs a job cold, warm from the disk store, and from the cold run's recording, and expects the same result of each.
 * Gives the cold run's, as `crawlAll` does.
 */
export async function crawlThreeWays(job, config = {}, options = {}) {
  const state = tempFolder();
  const [output, record] = [join(state, 'records.jsonl'), join(state, 'cold.warc')];
  async function run(more, runOptions) {
    const scraper = await testScraper({ ...config, state, ...more }, options);
    const summary = await scraper.run({ ...job, output }, runOptions);
    await scraper.close();
    return { records: byUrl(readLines(output)), summary };
  }
  const resultOf = ({ records, summary: { pages, status, limits, skips, brokenLinks, failures } }) => ({
    records,
    pages,
    status,
    limits,
    skips: byUrl(skips),
    brokenLinks: byUrl(brokenLinks),
    // A request that got no response is not in a recording, so there it fails for another reason.
    failed: failures.map(({ url }) => url).sort(),
  });

  const cold = await run({}, { record });
  const warm = await run({});
  expect(resultOf(warm), 'warm').toEqual(resultOf(cold));
  expect(warm.summary.sources.network, 'pages downloaded when warm').toBe(0);
  expect(resultOf(await run({ replay: record })), 'in replay').toEqual(resultOf(cold));
  return { ...cold, paths: cold.records.map(({ url }) => pathOf(url)) };
}
