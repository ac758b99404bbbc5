import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { PageServer } from '../../src/demo/server.js';
import { startShop } from '../../src/demo/shop.js';
import { formatTable } from '../../src/report/table.js';
import { formatBytes, formatCount } from '../../src/text.js';
import { checkShopRecords, checkTraffic } from '../checks.js';
import { RECORDS_FILE, warmcrawl, warmcrawlCrawl } from '../commands.js';
import { type Cost, measure, startService } from '../process.js';
import { type Redis, startRedis } from '../redis.js';
import { type CaseResult, type Entrant, formatCosts, inTurn, median, type Options } from '../results.js';
import { type Scope, withScope } from '../scope.js';
import { shopSize } from '../site.js';

const HOSTS = Array.from({ length: 8 }, (_, index) => `127.0.0.${index + 2}`);
const LATENCY_MS = 500;
/** Keeps four workers busy for more than twice as long as a shop's chain of listings takes. */
const DEFAULT_PAGES = 3360;
const SAMPLE_EVERY_MS = 100;

const decimal = (count: number): string => count.toFixed(1);
const PER_PAGE = [
  ['queuePeakBytes', 'Queue Redis: memory at its peak', formatBytes],
  ['queueEndBytes', 'Queue Redis: memory at the last page', formatBytes],
  ['queueCommands', 'Queue Redis: commands, within scripts too', decimal],
  ['queueScripts', 'Queue Redis: script calls among them', decimal],
  ['cacheBytes', 'Cache Redis: memory', formatBytes],
  ['cacheCommands', 'Cache Redis: commands, within scripts too', decimal],
] as const;

/** The cost of the submitting process, and what the whole crawl took of each Redis. */
type FleetCost = Cost & Record<(typeof PER_PAGE)[number][0], number>;

export async function workers(_scope: Scope, { runs, pages: wanted = DEFAULT_PAGES }: Options): Promise<CaseResult> {
  const shop = shopSize(Math.ceil(wanted / HOSTS.length));
  const pages = shop.pages * HOSTS.length;
  const fleet = (size: number): Entrant<FleetCost> => ({
    name: formatCount(size, 'worker'),
    run: () => withScope((scope) => crawlWithFleet(scope, size, shop.books, pages)),
  });
  const { one, four } = await inTurn(runs, { one: fleet(1), four: fleet(4) });
  const perPage = PER_PAGE.map(([figure, label, format]) => [
    label,
    ...[one, four].map((series) => format(median(series, figure) / pages)),
  ]);
  return {
    title: `Workers, ${formatCount(pages, 'page')} on ${HOSTS.length} hosts, ${LATENCY_MS} ms latency; RSS is the submitter's`,
    tables: [formatCosts({ four, one }), formatTable(['For each page', one.name, four.name], perPage)],
  };
}

async function crawlWithFleet({ folder, own }: Scope, size: number, books: number, pages: number): Promise<FleetCost> {
  const shops = await Promise.all(
    HOSTS.map((host, index) => own(startShop({ host, books, firstBook: index * books + 1, latencyMs: LATENCY_MS }))),
  );
  const cache = await own(startRedis(folder));
  const queue = await own(startRedis(folder));
  const servers = ['--store', cache.url, '--queue', queue.url];
  for (let count = 0; count < size; count++) {
    await own(startService(warmcrawl('worker', ...servers), folder, /\bready\b/i));
  }

  const [cacheBefore, queueBefore] = [await usage(cache), await usage(queue)];
  const urls = shops.map(({ url }) => url);
  const crawl = measure(warmcrawlCrawl(urls, 'state', ['--distributed', ...servers]), folder);
  const [cost, watched] = await Promise.all([crawl, watch(crawl, queue, shops, pages)]);
  const [cacheAfter, queueAfter] = [await usage(cache), await usage(queue)];

  const who = formatCount(size, 'worker');
  // Each worker may ask each host for its robots.txt.
  checkTraffic(who, watched.hits, 'downloads', pages, HOSTS.length * size);
  await checkShopRecords(who, join(folder, RECORDS_FILE), books * HOSTS.length);
  return {
    ...cost,
    queuePeakBytes: watched.peakBytes - queueBefore.bytes,
    queueEndBytes: watched.endBytes - queueBefore.bytes,
    queueCommands: queueAfter.commands - queueBefore.commands,
    queueScripts: queueAfter.scripts - queueBefore.scripts,
    cacheBytes: cacheAfter.bytes - cacheBefore.bytes,
    cacheCommands: cacheAfter.commands - cacheBefore.commands,
  };
}

async function usage(redis: Redis): Promise<{ bytes: number; commands: number; scripts: number }> {
  return { bytes: await redis.usedBytes(), ...(await redis.calls()) };
}

interface Watched {
  hits: Record<number, number>;
  peakBytes: number;
  endBytes: number;
}

/** Samples the queue's memory while the crawl runs, since its keys are gone once it has ended. */
async function watch(crawl: Promise<Cost>, queue: Redis, shops: PageServer[], pages: number): Promise<Watched> {
  const watched: Watched = { hits: {}, peakBytes: 0, endBytes: 0 };
  const ended = Promise.allSettled([crawl]).then(() => true);
  for (let hasEnded = false; !hasEnded;) {
    hasEnded = await Promise.race([ended, setTimeout(SAMPLE_EVERY_MS, false)]);
    const bytes = await queue.usedBytes();
    for (const [status, count] of shops.flatMap((shop) => Object.entries(shop.takeHits()))) {
      watched.hits[Number(status)] = (watched.hits[Number(status)] ?? 0) + count;
    }
    watched.peakBytes = Math.max(watched.peakBytes, bytes);
    if ((watched.hits[200] ?? 0) < pages) watched.endBytes = bytes;
  }
  return watched;
}
