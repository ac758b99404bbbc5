import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { formatTable } from '../../src/report/table.js';
import { formatBytes } from '../../src/text.js';
import { openArena } from '../arena.js';
import { crawlee, scrapy, warmcrawlCrawl } from '../commands.js';
import { startRedis } from '../redis.js';
import { type CaseResult, formatCosts, inTurn, type Options } from '../results.js';
import type { Scope } from '../scope.js';

const LATENCY_MS = 50;

export async function cold(scope: Scope, options: Options): Promise<CaseResult> {
  const { url, size, crawler, fetcher } = await openArena(scope, options);
  const series = await inTurn(options.runs, {
    ours: crawler('warmcrawl', warmcrawlCrawl([url], 'state')),
    crawlee: crawler('Crawlee', crawlee(url)),
    scrapy: crawler('Scrapy', scrapy(url)),
    floor: fetcher(),
  });
  return {
    title: `Cold, no latency, ${size}`,
    tables: [formatCosts(series)],
  };
}

export async function latency(scope: Scope, options: Options): Promise<CaseResult> {
  const { url, size, crawler, fetcher } = await openArena(scope, options, LATENCY_MS);
  const series = await inTurn(options.runs, {
    ours: crawler('warmcrawl', warmcrawlCrawl([url], 'state')),
    crawlee: crawler('Crawlee', crawlee(url)),
    floor: fetcher(),
  });
  return {
    title: `Cold, ${LATENCY_MS} ms latency, ${size}`,
    tables: [formatCosts(series)],
  };
}

export async function revalidated(scope: Scope, options: Options): Promise<CaseResult> {
  const { url, size, crawler, cached } = await openArena(scope, options);
  const state = join(scope.folder, 'state');
  await crawler('warmcrawl, filling its cache', warmcrawlCrawl([url], state)).run();
  const series = await inTurn(options.runs, {
    ours: cached('warmcrawl --ttl 0', warmcrawlCrawl([url], state, ['--ttl', '0']), 'revalidates'),
    crawlee: crawler('Crawlee, which has no cache', crawlee(url)),
  });
  return {
    title: `Every page revalidated, ${size}`,
    tables: [formatCosts(series)],
  };
}

export async function warm(scope: Scope, options: Options): Promise<CaseResult> {
  const { url, size, crawler, cached } = await openArena(scope, options);
  const redis = await scope.own(startRedis(scope.folder));
  const [state, scrapyCache] = [join(scope.folder, 'disk'), join(scope.folder, 'scrapy')];
  const commands = {
    disk: warmcrawlCrawl([url], state),
    redis: warmcrawlCrawl([url], join(scope.folder, 'redis'), ['--store', redis.url]),
    scrapy: scrapy(url, scrapyCache),
  };
  const emptyRedis = await redis.usedBytes();
  for (const [name, command] of Object.entries(commands)) await crawler(`filling the ${name} cache`, command).run();
  const [ours, theirs, inRedis] = [
    folderBytes(join(state, 'cache')),
    folderBytes(scrapyCache),
    (await redis.usedBytes()) - emptyRedis,
  ];
  const series = await inTurn(options.runs, {
    disk: cached('warmcrawl, disk', commands.disk, 'none'),
    redis: cached('warmcrawl, Redis', commands.redis, 'none'),
    scrapy: crawler('Scrapy with its cache', commands.scrapy, 'none'),
  });
  const sizes = [
    ['warmcrawl', formatBytes(ours)],
    ['warmcrawl, with its history and change feed', formatBytes(folderBytes(state))],
    ['warmcrawl, memory of Redis', formatBytes(inRedis)],
    ['Scrapy', formatBytes(theirs)],
  ];
  return {
    title: `Warm, in a new process, ${size}`,
    tables: [formatCosts(series), formatTable(['Cache after one crawl', 'Size'], sizes)],
  };
}

/** Counts neither the rounding of Scrapy's many small files to blocks, nor the holes of a sparse database file. */
function folderBytes(folder: string): number {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((name) => statSync(join(folder, name)))
    .filter((entry) => entry.isFile())
    .reduce((total, { size, blocks }) => total + Math.min(size, blocks * 512), 0);
}
