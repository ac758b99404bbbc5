import type { CacheAdmin, CachedPage } from '../../cache/admin.js';
import { USAGE_DAYS } from '../../cache/usage.js';
import type { CheckedConfig } from '../../config/schema.js';
import { ConfigError, WarmcrawlError } from '../../errors.js';
import { namedJob, settle } from '../../job/plan.js';
import { formatTable } from '../../report/table.js';
import { masked } from '../../secrets.js';
import { formatBytes, formatCount, formatPercent, formatTime, printable } from '../../text.js';
import { withoutCredentials } from '../../url.js';
import type { Flags } from '../flags.js';
import { printAnswer } from '../print.js';
import { openProject } from '../project.js';
import { Terminal } from '../terminal.js';

type FilterFlags = Flags & { tag?: string; olderThan?: number };

async function withCache<Result>(flags: Flags, work: (cache: CacheAdmin) => Promise<Result>): Promise<Result> {
  const project = await openProject(flags);
  const { config } = project;
  // A job may keep its pages in a store or namespace of its own.
  if (flags.job !== undefined) config.cache = { ...config.cache, ...namedJob(flags.job, config).cache };
  return project.withScraper({ job: flags.job, warn: new Terminal(flags).warn }, (scraper) => work(scraper.cache));
}

function facts(lines: [label: string, text: string][]): string {
  const width = Math.max(...lines.map(([label]) => label.length)) + 2;
  return lines.map(([label, text]) => printable(label.padEnd(width) + text)).join('\n');
}

const when = (date: Date): string => formatTime(date.toISOString());

export async function stats(flags: Flags): Promise<number> {
  const figures = await withCache(flags, (cache) => cache.stats());
  const { store, entries, bytes, storedBytes, compression, extractions, hits, misses, hitRate } = figures;
  const requests = `${formatCount(hits + misses, 'request')} in the last ${USAGE_DAYS} days`;
  return printAnswer(flags, figures, () =>
    facts([
      ['Store', store],
      ['Entries', formatCount(entries)],
      ['Bytes', `${formatBytes(bytes)}, stored in ${formatBytes(storedBytes)}`],
      ['Compression', compression === null ? 'nothing stored' : `${compression.toFixed(1)} to 1`],
      ['Extractions', `${formatCount(extractions.entries)}, stored in ${formatBytes(extractions.storedBytes)}`],
      ['Hit rate', hitRate === null ? requests : `${formatPercent(hitRate)} of ${requests}`],
    ]),
  );
}

export async function list(url: string | undefined, flags: FilterFlags): Promise<number> {
  const pages: Omit<CachedPage, 'headers'>[] = [];
  await withCache(flags, async (cache) => {
    for await (const { headers: _headers, ...page } of cache.list({
      url,
      tag: flags.tag,
      olderThan: flags.olderThan,
    })) {
      pages.push(masked(page));
    }
  });
  pages.sort((a, b) => (a.url < b.url ? -1 : 1));
  return printAnswer(flags, pages, (style) => {
    if (pages.length === 0) return 'No cached page matches.';
    const rows = pages.map((page) => [
      page.url,
      String(page.status),
      formatBytes(page.bytes),
      when(page.checkedAt),
      page.tags.join(', '),
    ]);
    return formatTable(['URL', 'Status', 'Size', 'Checked', 'Tags'], rows, { style });
  });
}

export async function show(url: string, flags: Flags): Promise<number> {
  const found = await withCache(flags, (cache) => cache.show(url));
  if (!found) {
    throw new WarmcrawlError(`${withoutCredentials(url)} is not in the cache. See what is with: warmcrawl cache list`);
  }
  const { body: _body, ...page } = found;
  return printAnswer(flags, page, () => {
    const entry = facts([
      ['URL', page.url],
      ['Status', String(page.status)],
      ['Size', `${formatBytes(page.bytes)}, stored in ${formatBytes(page.storedBytes)}`],
      ['Fetched', when(page.fetchedAt)],
      ['Checked', when(page.checkedAt)],
      ['Kept until', when(page.keptUntil)],
      ['Tags', page.tags.join(', ') || 'none'],
    ]);
    return [entry, '', ...Object.entries(page.headers).map(([name, value]) => printable(`${name}: ${value}`))].join(
      '\n',
    );
  });
}

export async function purge(url: string | undefined, flags: FilterFlags): Promise<number> {
  const purged = await withCache(flags, (cache) => cache.purge({ url, tag: flags.tag, olderThan: flags.olderThan }));
  if (purged === 0 && flags.tag !== undefined) {
    new Terminal(flags).notice(
      'A page gets its tags when it is stored or revalidated. After adding a rule, crawl with --ttl 0.',
    );
  }
  return printAnswer(flags, { purged }, () => `Purged ${formatCount(purged, 'page')}.`);
}

/** Entries do not know their job, so clearing one job's cache would take the pages of all who share it. */
function refuseSharedCache(job: string, config: CheckedConfig): void {
  const placeOf = (name: string): string => {
    const { store, namespace } = settle(namedJob(name, config), config).cache;
    return `${store} ${namespace}`;
  };
  const sharers = Object.keys(config.jobs ?? {}).filter((name) => name !== job && placeOf(name) === placeOf(job));
  if (sharers.length === 0) return;
  throw new ConfigError(
    `The job ${job} shares its cache with ${sharers.join(', ')}. Purge its pages with a glob, or clear without --job.`,
  );
}

export async function clear(flags: Flags): Promise<number> {
  if (flags.job !== undefined) refuseSharedCache(flags.job, (await openProject(flags)).config);
  await withCache(flags, (cache) => cache.clear());
  return printAnswer(flags, { cleared: true }, () => 'Cleared the cache.');
}
