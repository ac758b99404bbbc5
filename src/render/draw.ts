import { getPublicSuffix } from 'tough-cookie';
import { Body } from '../cache/pages/body.js';
import type { RenderSettings } from '../config/job/render.js';
import { PageError } from '../errors.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { bodyTooLarge } from '../fetch/transport/codings.js';
import { hostOf, routedUrl, splitFragment, webUrl } from '../url.js';
import type { Tab } from './browser/tab.js';
import { alphanumeric, mayBePolling, type PageCall, pathOf } from './calls.js';
import { dependenciesOf } from './dependencies.js';
import type { Rendering } from './rendering.js';
import { Rounds } from './rounds.js';
import { Settler } from './settle.js';
import { hasStandIn } from './storage.js';
import type { Subrequest } from './subrequest.js';
import { Traffic, type TrafficParts } from './traffic.js';
import { markupOfView } from './view.js';

const CREDENTIAL = /auth|token|secret|session|key|cookie/;

export interface DrawOptions extends Omit<TrafficParts, 'block' | 'isOwn'> {
  document: FetchResponse;
  /** With its `#`, or empty. */
  fragment: string;
  settings: RenderSettings;
  /** The origins that may have the job's secrets. */
  trusted: string[];
  /** Whether the job names this URL's host. */
  isNamedHost(url: string): boolean;
  timeout: number;
  maxBody: number;
  signal: AbortSignal | undefined;
  wantsScreenshot: boolean;
}

export interface RenderResult extends Omit<Rendering, 'madeFrom' | 'renderedAt' | 'version'> {
  /** The responses that it depends on, apart from the document. */
  responses: FetchResponse[];
  screenshot: Buffer | undefined;
  /** It holds a secret, or what the page may have made of one, so it must not be cached. */
  isSecret: boolean;
}

/** Runs one page in a tab until it is done. */
export async function draw(tab: Tab, options: DrawOptions): Promise<RenderResult> {
  const { document, fragment, settings, storage, timeout } = options;
  const isOwn = (url: string): boolean => options.isNamedHost(url) || isSameSite(url, document.url);
  const traffic = new Traffic(document, { ...options, isOwn, block: settings.block ?? [] });
  await tab.show(document.url + fragment, traffic.answer, timeout, storage.scriptFor(options.trusted));
  const rounds = new Rounds(tab, traffic, new Settler(tab, traffic, timeout, options.signal), settings);
  const { view, text, lacks, isCutShort, knownCalls } = await rounds.finish().catch((error: unknown) => {
    traffic.end();
    const { fault } = dependenciesOf(traffic.calls);
    const isExplained = fault && error instanceof PageError && error.code === 'render';
    throw isExplained ? new PageError('render', `${error.message}, and ${fault}`) : error;
  });

  const markup = markupOfView(view);
  const bytes = Buffer.from(markup);
  if (bytes.length > options.maxBody) throw bodyTooLarge(options.maxBody);
  // Requests made after the snapshot, and responses that arrive from now on, have no part in the document.
  const calls = traffic.calls.filter(({ report }, at) => at < knownCalls || report).map((call) => ({ ...call }));
  if (await tab.workers.areBusy()) lacks.push('a worker that was still at work');
  const screenshot = options.wantsScreenshot ? await tab.screenshot() : undefined;
  tab.answer = undefined;
  traffic.end();

  const significant = await withoutPolling(calls, text, tab);
  const dependencies = dependenciesOf(significant);
  const used = new Set(dependencies.uses.map(({ part }) => part));
  return {
    url: storage.concealInUrl(pageUrlOf(view.url, fragment) ?? traffic.document.url),
    status: traffic.document.status,
    body: Body.of(bytes),
    ...dependencies,
    asides: asidesOf(calls, used),
    isProvisional: dependencies.isProvisional || isCutShort,
    isCutShort,
    lacks: [...lacks, ...(calls.some(isOwnFrame) ? ['a frame'] : [])],
    hasClicked: rounds.hasClicked,
    refusedUrl: traffic.navigations.refusedUrl,
    isSecret: storage.isSecretIn(markup) || (storage.account !== undefined && calls.some(hasCredential)),
    responses: calls.flatMap(
      ({ subrequest, outcome }) => (used.has(subrequest) && !(outcome instanceof Error) && outcome) || [],
    ),
    screenshot,
  };
}

/** The page's scripts may have changed its URL. A fragment counts if the job gave it, or if it is a route. */
function pageUrlOf(location: string, fragment: string): string | undefined {
  const isAsGiven = splitFragment(location)[1] === fragment && webUrl(location);
  return isAsGiven ? location : routedUrl(location)?.href;
}

function isOwnFrame({ subrequest: { kind, isOwn } }: PageCall): boolean {
  return kind === 'frame' && isOwn;
}

/** A page may encode a secret in a way of its own, or trade it for a token. */
function hasCredential({ subrequest }: PageCall): boolean {
  return Object.entries(subrequest.headers).some(([name, value]) => CREDENTIAL.test(name) && !hasStandIn(value));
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
