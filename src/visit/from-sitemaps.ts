import { type FetchResponse, isSuccess } from '../fetch/fetcher.js';
import { parseRobots } from '../fetch/layers/robots/rules.js';
import type { Settings } from '../job/plan.js';
import type { JobRequest } from '../job/request.js';
import type { Scope } from '../job/scope.js';
import { formatCount } from '../text.js';
import { webUrl } from '../url.js';
import type { Router } from './onward.js';
import { type Findings, nothing } from './outcome.js';

interface SitemapParts {
  settings: Settings;
  scope: Scope;
  router: Router;
}

/** The pages and further sitemaps that a sitemap lists. */
export async function listedIn({ body, url }: FetchResponse, from: JobRequest, parts: SitemapParts): Promise<Findings> {
  const { settings, scope, router } = parts;
  const { pages, sitemaps, isCut, warning } = (await import('../sitemap/sitemap.js')).readSitemap(body.bytes, url);
  const { links: inScope } = router.inScope(
    pages.map((page) => ({ url: page })),
    from,
  );
  const reason = `lists ${formatCount(pages.length, 'page')} and ${formatCount(sitemaps.length, 'sitemap')}`;
  if (pages.length > 0 && inScope.length === 0 && !settings.include && !settings.exclude) {
    return nothing('skipped', from, `${reason}, all off the site; add their host to hosts`);
  }
  for (const request of inScope) request.depth = 0;
  const links = sitemaps.map((sitemap) => sitemapRequest(scope.clean(sitemap), from)).concat(inScope);
  if (isCut) return { visit: { outcome: 'failed', url: from.url, reason: `${reason}, but ${warning}` }, links };
  const told = warning && { warning: `The sitemap ${from.url} ${warning}.` };
  return { visit: { outcome: 'sitemap', url: from.url, reason, ...told }, links };
}

/** The sitemaps that a robots.txt names, or else the usual one. */
export function sitemapsNamedIn({ status, body, url }: FetchResponse, from: JobRequest, scope: Scope): Findings {
  const named = isSuccess(status) ? parseRobots(body.bytes, '*').sitemaps : [];
  const urls = (named.length > 0 ? named : ['/sitemap.xml']).flatMap((href) => webUrl(href, url)?.href ?? []);
  return {
    visit: { outcome: 'sitemap', url: from.url, reason: `names ${formatCount(named.length, 'sitemap')}` },
    links: urls.map((sitemap) => sitemapRequest(scope.clean(sitemap), from)),
  };
}

function sitemapRequest(url: string, from: JobRequest): JobRequest {
  return { ...from, url, series: (from.series ?? 0) + 1 };
}
