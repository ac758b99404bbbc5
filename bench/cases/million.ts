import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { servePages } from '../../src/demo/server.js';
import { formatTable } from '../../src/report/table.js';
import { formatCount, formatDuration } from '../../src/text.js';
import { checkTraffic, readRecords } from '../checks.js';
import { CONCURRENCY, RECORDS_FILE, warmcrawl } from '../commands.js';
import { type Cost, measure } from '../process.js';
import { type CaseResult, formatMemory, type Options } from '../results.js';
import { type Scope, withScope } from '../scope.js';

const DEFAULT_PAGES = 1_000_000;
/** With its listing, 100 pages. */
const ITEMS_ON_LISTING = 99;

const JOB = {
  revisit: '14d',
  follow: ['a.next', 'li a'],
  records: { item: { each: 'article', key: 'id', fields: { id: { css: 'b', as: 'number' }, name: 'h1' } } },
};

/** The flags of each run. In the last, every listing must be revalidated, and most items spared. */
const NIGHTS = { cold: [], again: [], 'past the TTL': ['--ttl', '1ms'] };

interface Night extends Cost {
  name: string;
}

/** One run each, whatever `--runs` says. The pages are tiny, since this is about what grows with their number. */
export async function million(_scope: Scope, { pages = DEFAULT_PAGES }: Options): Promise<CaseResult> {
  const large = await withScope((scope) => nightsOf(scope, pages));
  const small = await withScope((scope) => nightsOf(scope, pages / 10));
  const rows = [...small, ...large].map(({ name, ms, peakAnonymousBytes, peakRssBytes }) => [
    name,
    formatDuration(ms),
    ...[peakAnonymousBytes, peakRssBytes].map(formatMemory),
  ]);
  return {
    title: 'The largest crawl, with revisit',
    tables: [formatTable(['', 'Time', 'Peak RssAnon', 'Peak RSS'], rows)],
  };
}

function pageAt(path: string, listings: number): string | undefined {
  const [, kind, number] = /^\/(list|item)\/(\d+)$/.exec(path) ?? [];
  const n = Number(number);
  if (kind === 'item') return `<article><h1>Item ${n}</h1><b>${n}</b></article>`;
  if (kind !== 'list') return undefined;
  const items = Array.from({ length: ITEMS_ON_LISTING }, (_, at) => n * ITEMS_ON_LISTING + at);
  const next = n + 1 < listings ? `<a class="next" href="/list/${n + 1}">Next</a>` : '';
  return `<ul>${items.map((item) => `<li><a href="/item/${item}">Item ${item}</a>`).join('')}</ul>${next}`;
}

async function nightsOf({ folder, own }: Scope, wantedPages: number): Promise<Night[]> {
  const listings = Math.ceil(wantedPages / (ITEMS_ON_LISTING + 1));
  const items = listings * ITEMS_ON_LISTING;
  const site = await own(servePages((path) => pageAt(path, listings), {}));
  const cache = { ttl: '1d', maxSize: '1000GB' };
  const jobs = { items: { start: `${site.url}/list/0`, ...JOB } };
  writeFileSync(join(folder, 'config.yaml'), JSON.stringify({ cache, jobs }));

  const nights: Night[] = [];
  for (const [night, flags] of Object.entries(NIGHTS)) {
    const name = `${formatCount(listings + items, 'page')}, ${night}`;
    const cost = await measure(warmcrawl('crawl', '--concurrency', CONCURRENCY, '-o', RECORDS_FILE, ...flags), folder);
    const hits = site.takeHits();
    const asked = hits[304] ?? 0;
    console.error(`  ${name}: ${formatDuration(cost.ms)}, ${formatMemory(cost.peakAnonymousBytes)}, ${asked} × 304`);
    if (flags.length === 0) checkTraffic(name, hits, night === 'cold' ? 'downloads' : 'none', listings + items);
    else if (hits[200] || asked < listings || asked > items / 2) throw new Error(`${name}: ${JSON.stringify(hits)}`);
    await checkItems(name, join(folder, RECORDS_FILE), items);
    nights.push({ name, ...cost });
  }
  return nights;
}

async function checkItems(who: string, file: string, items: number): Promise<void> {
  const unseen = new Set(Array.from({ length: items }, (_, id) => id));
  for await (const { id, name, url } of readRecords(file)) {
    const isRight = name === `Item ${id}` && String(url).endsWith(`/item/${id}`);
    if (!isRight || !unseen.delete(id as number)) throw new Error(`${who}: ${url} is wrong or repeated.`);
  }
  if (unseen.size > 0) throw new Error(`${who}: ${unseen.size} of ${items} records are missing.`);
}
