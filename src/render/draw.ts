import { getPublicSuffix } from 'tough-cookie';
import { Body } from '../cache/pages/body.js';
import type { RenderSettings } from '../config/job/render.js';
import { PageError } from '../errors.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { bodyTooLarge } from '../fetch/transport/codings.js';
import { hostOf } from '../url.js';
import type { Tab } from './browser/tab.js';
import { alphanumeric, mayBePolling, type PageCall, pathOf } from './calls.js';
import { dependenciesOf } from './dependencies.js';
import type { Rendering } from './rendering.js';
import { Settler } from './settle.js';
import type { Subrequest } from './subrequest.js';
import { Traffic, type TrafficParts } from './traffic.js';

export interface DrawOptions extends Omit<TrafficParts, 'block' | 'isOwn'> {
  document: FetchResponse;
  settings: RenderSettings;
  /** Whether the job names this URL's host. */
  isNamedHost(url: string): boolean;
  timeout: number;
  maxBody: number;
  signal: AbortSignal | undefined;
  wantsScreenshot: boolean;
}

export interface RenderResult extends Omit<Rendering, 'madeFrom' | 'renderedAt'> {
  /** The responses that it depends on, apart from the document. */
  responses: FetchResponse[];
  screenshot: Buffer | undefined;
}

/** Runs one page in a tab until it is done. */
export async function draw(tab: Tab, options: DrawOptions): Promise<RenderResult> {
  const { document, settings, timeout } = options;
  const isOwn = (url: string): boolean => options.isNamedHost(url) || isSameSite(url, document.url);
  const traffic = new Traffic(document, { ...options, isOwn, block: settings.block ?? [] });
  await tab.show(document.url, traffic.answer, timeout);
  const isWhole = await new Settler(tab, traffic, settings, timeout, options.signal)
    .finish()
    .catch((error: unknown) => {
      traffic.end();
      const { fault } = dependenciesOf(traffic.calls);
      const isExplained = fault && error instanceof PageError && error.code === 'render';
      throw isExplained ? new PageError('render', `${error.message}, and ${fault}`) : error;
    });

  const earlier = traffic.calls.length;
  const snapshot = await tab.ask('snapshot');
  if (!snapshot) throw new PageError('render', 'the page went elsewhere just as it was read');
  const bytes = Buffer.from(snapshot.html);
  if (bytes.length > options.maxBody) throw bodyTooLarge(options.maxBody);
  traffic.addReports(snapshot.calls);
  // Requests made after the snapshot, and responses that arrive from now on, have no part in the document.
  const calls = traffic.calls.filter(({ report }, at) => at < earlier || report).map((call) => ({ ...call }));
  const { url, status } = traffic.document;
  const screenshot = options.wantsScreenshot ? await tab.screenshot() : undefined;
  tab.answer = undefined;
  traffic.end();

  const significant = await withoutPolling(calls, snapshot.text, tab);
  const dependencies = dependenciesOf(significant);
  const used = new Set(dependencies.uses.map(({ part }) => part));
  return {
    url,
    status,
    body: Body.of(bytes),
    ...dependencies,
    asides: asidesOf(calls, used),
    isProvisional: dependencies.isProvisional || !isWhole,
    isCutShort: !isWhole,
    responses: calls.flatMap(
      ({ subrequest, outcome }) => (used.has(subrequest) && !(outcome instanceof Error) && outcome) || [],
    ),
    screenshot,
  };
}

/**
 * Leaves out the calls that only poll. A page may be done before it has polled twice, so its pending timers are fired
 * to see which URLs they call.
 */
async function withoutPolling(calls: PageCall[], text: string, tab: Tab): Promise<PageCall[]> {
  let shown: string | undefined;
  const bareText = (): string => {
    shown ??= alphanumeric(text);
    return shown;
  };
  const suspects = new Set(calls.filter((call) => mayBePolling(call, bareText)));
  if (suspects.size === 0) return calls;
  // The page has been read, so a timer that breaks the tab costs it nothing.
  const polled = new Set((await tab.ask('polledUrls').catch(() => []))?.map(pathOf));
  for (const { subrequest, report, previous } of suspects) {
    if (report?.timer === 'interval' || (report?.timer && previous)) polled.add(pathOf(subrequest.url));
  }
  // One path may serve both the page's data and its polling, as with GraphQL. Then only the timers' calls are left out.
  const busy = new Set(calls.filter((call) => !suspects.has(call)).map(({ subrequest }) => pathOf(subrequest.url)));
  return calls.filter((call) => {
    const path = pathOf(call.subrequest.url);
    return !suspects.has(call) || (busy.has(path) ? call.report?.timer !== 'interval' : !polled.has(path));
  });
}

function asidesOf(calls: PageCall[], used: Set<Subrequest>): Rendering['asides'] {
  const usedKeys = new Set(calls.filter(({ subrequest }) => used.has(subrequest)).map(({ key }) => key));
  return calls.flatMap(({ subrequest, key, repeats, outcome }) => {
    const stored = outcome instanceof Error ? undefined : outcome?.stored;
    return stored && repeats === 0 && !usedKeys.has(key) ? { part: subrequest, until: stored.until } : [];
  });
}

/** As api.shop.test is to www.shop.test. Another port is another site. */
function isSameSite(url: string, page: string): boolean {
  if (hostOf(url) === hostOf(page)) return true;
  const [site, other] = [page, url].map((href) => {
    const { hostname, port } = new URL(href);
    const domain = getPublicSuffix(hostname, { allowSpecialUseDomain: true, ignoreError: true });
    return `${domain ?? hostname}:${port}`;
  });
  return site === other;
}
