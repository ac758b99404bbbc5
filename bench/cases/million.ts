import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { startShop } from '../../src/demo/shop.js';
import { formatTable } from '../../src/report/table.js';
import { formatCount, formatDuration } from '../../src/text.js';
import { checkShopRecords, checkTraffic } from '../checks.js';
import { BOOKS_CONFIG, RECORDS_FILE, warmcrawlCrawl } from '../commands.js';
import { type Cost, measure } from '../process.js';
import { type CaseResult, formatMemory, type Options, ratioTarget } from '../results.js';
import { type Scope, withScope } from '../scope.js';
import { shopSize } from '../site.js';

const DEFAULT_PAGES = 1_000_000;
const MEMORY_LIMIT = 400 * 2 ** 20;

interface Night extends Cost {
  name: string;
}

/** One run each, whatever `--runs` says. A million pages need about 8 GB of disk. */
export async function million(_scope: Scope, { pages = DEFAULT_PAGES }: Options): Promise<CaseResult> {
  const small = await withScope((scope) => coldAndAgain(scope, Math.ceil(pages / 10)));
  const large = await withScope((scope) => coldAndAgain(scope, pages));
  const rows = [...small, ...large].map(({ name, ms, peakAnonymousBytes, peakRssBytes }) => [
    name,
    formatDuration(ms),
    ...[peakAnonymousBytes, peakRssBytes].map(formatMemory),
  ]);
  return {
    title: 'The largest crawl, cold and again',
    tables: [formatTable(['', 'Time', 'Peak RssAnon', 'Peak RSS'], rows)],
    targets: large.flatMap(({ name, ms, peakAnonymousBytes: measured }, at) => [
      ratioTarget(`${name}: time against a tenth`, ms / (small[at] as Night).ms, 'at most', 12),
      { name: `${name}: peak RssAnon`, measured, bound: 'under' as const, limit: MEMORY_LIMIT, format: formatMemory },
    ]),
  };
}

async function coldAndAgain({ folder, own }: Scope, wantedPages: number): Promise<Night[]> {
  const { books, pages } = shopSize(wantedPages);
  const shop = await own(startShop({ books }));
  const config = join(folder, 'config.yaml');
  const cache = { ttl: '1d', maxSize: '1000GB' };
  writeFileSync(config, JSON.stringify({ ...parse(readFileSync(BOOKS_CONFIG, 'utf8')), cache }));

  const nights: Night[] = [];
  for (const traffic of ['downloads', 'none'] as const) {
    const name = `${formatCount(pages, 'page')}, ${traffic === 'none' ? 'again' : 'cold'}`;
    // The later --config counts.
    const cost = await measure(warmcrawlCrawl([shop.url], 'state', ['--config', config]), folder);
    console.error(`  ${name}: ${formatDuration(cost.ms)}, ${formatMemory(cost.peakAnonymousBytes)}`);
    checkTraffic(name, shop.takeHits(), traffic, pages);
    await checkShopRecords(name, join(folder, RECORDS_FILE), books);
    nights.push({ name, ...cost });
  }
  return nights;
}
