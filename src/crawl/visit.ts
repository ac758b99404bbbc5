import { messageOf, PageError, type PageErrorCode, WarmcrawlError } from '../errors.js';
import type { Extraction } from '../extract/extraction.js';
import { type Fetcher, type FetchResponse, isSuccess } from '../fetch/fetcher.js';
import { parseRobots } from '../fetch/robots-rules.js';
import { formatCount } from '../text.js';
import { hostOf, webUrl } from '../url.js';
import { endlessSign, shapeOf } from './endless.js';
import { carriedFields, hasSeveralKinds, type Settings } from './plan.js';
import type { Reader } from './reader.js';
import { Scope } from './scope.js';
import type { Findings, OtherVisit, ScrapedRecord, Task } from './task.js';

/** The two steps of a visit. They are given with each one, so that rendering and `revisit` can wrap them. */
export interface Steps {
  fetch: Fetcher;
  read: Reader;
}

export type Visiting = (task: Task, steps: Steps) => Promise<Findings>;

const LEFT_ALONE = new Set<PageErrorCode>(['robots-disallowed', 'out-of-scope', 'unwanted']);

/** A page's whole way, from its URL to its records and links. Local crawls and workers both run this. */
export function createVisiting(settings: Settings, signal: AbortSignal): Visiting {
  const scope = new Scope(settings);
  const severalKinds = hasSeveralKinds(settings);
  const carried = carriedFields(settings);

  async function visit(task: Task, { fetch, read }: Steps): Promise<Findings> {
    const endless = task.role !== 'start' && endlessSign(task);
    if (endless) return nothing('skipped', task, `looks endless: ${endless}`);

    const checkRedirect = (target: string): void => {
      const objection = task.role === 'link' && scope.objectionTo(target, task);
      if (objection) throw new PageError('out-of-scope', `redirects to ${target}, which is ${objection}`);
    };
    const response = await fetch({ url: task.url, startOrigin: task.startOrigin, headers: {}, signal, checkRedirect });
    // A start URL that redirects takes the site with it.
    const from = task.role === 'link' || task.series ? task : { ...task, site: hostOf(response.url) };

    const { status } = response;
    if (task.role === 'sitemap' && task.url.endsWith('/robots.txt')) return sitemapsNamedIn(response, from);
    if (!isSuccess(status)) {
      const { STATUS_CODES } = await import('node:http');
      const isBroken = task.role === 'link' && (status === 404 || status === 410);
      return nothing(isBroken ? 'broken' : 'failed', task, `${status} ${STATUS_CODES[status] ?? ''}`.trim());
    }
    if (task.role === 'sitemap') return listedIn(response, from);

    const { extraction, parsed } = await read(response);
    const { matched, unreadable, dropped } = extraction;
    const { source, reason, body, latencyMs = 0, rendered } = response;
    const finalUrl = task.url === response.url ? task.url : scope.clean(response.url);
    const records = extraction.records.map((record) => assemble(record, finalUrl, task));
    const links = linksOf(extraction, from);
    const figures = {
      status,
      source,
      reason,
      bytes: body.size,
      latencyMs,
      parsed,
      rendered,
      matched,
      unreadable,
      dropped,
    };
    return {
      visit: { outcome: 'page', url: task.url, finalUrl, ...figures, records, isLeaf: links.length === 0 },
      links,
    };
  }

  function assemble({ type, fields }: Extraction['records'][number], url: string, { carry }: Task): ScrapedRecord {
    const record: ScrapedRecord = { url, ...(severalKinds && { type }), ...fields };
    for (const name of severalKinds ? Object.keys(carry ?? {}) : carried) record[name] ??= carry?.[name] ?? null;
    return record;
  }

  function linksOf({ links, records }: Pick<Extraction, 'links' | 'records'>, from: Task): Task[] {
    const { startOrigin, site, depth, series = 0 } = from;
    const tasks = links
      .map(
        ({ url, carry }): Task => ({ url: scope.clean(url), role: 'link', depth: depth + 1, startOrigin, site, carry }),
      )
      .filter(({ url }) => !scope.objectionTo(url, from));
    if (tasks.length === 0) return tasks;

    // Pagination that the job asked for, and that still leads to something, is no trap however long it is.
    const shape = shapeOf(from.url);
    const alike = tasks.filter(({ url }) => shapeOf(url) === shape);
    if (settings.follow && alike[0]) alike[0].isNextPage = true;
    const isFruitful = settings.follow && (records.length > 0 || alike.length < tasks.length);
    if (isFruitful) return tasks;
    // The count goes with every link, or a calendar would start it again on each step from a day to its month.
    if (series > 0) for (const task of tasks) task.series = series;
    for (const task of alike) task.series = series + 1;
    return tasks;
  }

  async function listedIn({ body, url }: FetchResponse, from: Task): Promise<Findings> {
    const { pages, sitemaps } = (await import('./sitemap.js')).readSitemap(body.bytes, url);
    const inScope = linksOf({ links: pages.map((page) => ({ url: page })), records: [] }, from);
    const reason = `lists ${formatCount(pages.length, 'page')} and ${formatCount(sitemaps.length, 'sitemap')}`;
    if (pages.length > 0 && inScope.length === 0 && !settings.include && !settings.exclude) {
      return nothing('skipped', from, `${reason}, all off the site; add their host to hosts`);
    }
    const links = [
      ...sitemaps.map((sitemap) => sitemapTask(sitemap, from)),
      ...inScope.map((task) => ({ ...task, depth: 0 })),
    ];
    return { visit: { outcome: 'sitemap', url: from.url, reason }, links };
  }

  function sitemapsNamedIn({ status, body, url }: FetchResponse, from: Task): Findings {
    const named = isSuccess(status) ? parseRobots(body.bytes, '*').sitemaps : [];
    const urls = (named.length > 0 ? named : ['/sitemap.xml']).flatMap((href) => webUrl(href, url)?.href ?? []);
    const visit: OtherVisit = {
      outcome: 'sitemap',
      url: from.url,
      reason: `names ${formatCount(named.length, 'sitemap')}`,
    };
    return { visit, links: urls.map((sitemap) => sitemapTask(sitemap, from)) };
  }

  function sitemapTask(url: string, from: Task): Task {
    return { ...from, url: scope.clean(url), series: (from.series ?? 0) + 1 };
  }

  return (task, steps) =>
    visit(task, steps).catch((error: unknown) => {
      // Trouble that is not the page's, such as a full disk, ends the crawl.
      if (!(error instanceof PageError) && (signal.aborted || error instanceof WarmcrawlError)) throw error;
      const isChoice = error instanceof PageError && LEFT_ALONE.has(error.code);
      return nothing(isChoice ? 'skipped' : 'failed', task, messageOf(error));
    });
}

function nothing(outcome: OtherVisit['outcome'], { url }: Task, reason: string): Findings {
  return { visit: { outcome, url, reason }, links: [] };
}
