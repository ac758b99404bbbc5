import { getPublicSuffix } from 'tough-cookie';
import { Body } from '../cache/pages/body.js';
import type { RenderSettings } from '../config/job/render.js';
import { PageError } from '../errors.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { bodyTooLarge } from '../fetch/transport/codings.js';
import { hostOf } from '../url.js';
import { accountFor } from './account.js';
import type { Tab } from './browser/tab.js';
import { bare, type Call, mayBePolling, pathOf } from './calls.js';
import type { Part } from './part.js';
import type { Rendering } from './rendering.js';
import { Settler } from './settle.js';
import { Traffic, type TrafficParts } from './traffic.js';

export interface Order extends Omit<TrafficParts, 'block' | 'isOwn'> {
  document: FetchResponse;
  settings: RenderSettings;
  /** Whether the job names this URL's host. */
  isNamedHost(url: string): boolean;
  timeout: number;
  maxBody: number;
  signal: AbortSignal | undefined;
  wantsScreenshot: boolean;
}

export interface Drawing extends Omit<Rendering, 'madeFrom' | 'renderedAt'> {
  /** All that it was drawn from, but the document. */
  responses: FetchResponse[];
  screenshot: Buffer | undefined;
}

/** Runs one page in a tab until it is done. */
export async function draw(tab: Tab, order: Order): Promise<Drawing> {
  const { document, settings, timeout } = order;
  const isOwn = (url: string): boolean => order.isNamedHost(url) || isSameSite(url, document.url);
  const traffic = new Traffic(document, { ...order, isOwn, block: settings.block ?? [] });
  await tab.show(document.url, traffic.answer, timeout);
  const isWhole = await new Settler(tab, traffic, settings, timeout, order.signal).finish().catch((error: unknown) => {
    traffic.end();
    const { fault } = accountFor(traffic.calls);
    const isExplained = fault && error instanceof PageError && error.code === 'render';
    throw isExplained ? new PageError('render', `${error.message}, and ${fault}`) : error;
  });

  const earlier = traffic.calls.length;
  const snapshot = await tab.ask('snapshot');
  if (!snapshot) throw new PageError('render', 'the page went elsewhere just as it was read');
  const bytes = Buffer.from(snapshot.html);
  if (bytes.length > order.maxBody) throw bodyTooLarge(order.maxBody);
  traffic.hear(snapshot.calls);
  // What the page has asked for since, and answers that come from now on, are no part of the document.
  const calls = traffic.calls.filter(({ report }, at) => at < earlier || report).map((call) => ({ ...call }));
  const { url, status } = traffic.document;
  const screenshot = order.wantsScreenshot ? await tab.screenshot() : undefined;
  tab.answer = undefined;
  traffic.end();

  const telling = await withoutPolling(calls, snapshot.text, tab);
  const account = accountFor(telling);
  const used = new Set(account.uses.map(({ part }) => part));
  return {
    url,
    status,
    body: Body.of(bytes),
    ...account,
    asides: asidesOf(calls, used),
    isProvisional: account.isProvisional || !isWhole,
    isCutShort: !isWhole,
    responses: calls.flatMap(({ part, outcome }) => (used.has(part) && !(outcome instanceof Error) && outcome) || []),
    screenshot,
  };
}

/** A page may be done before its polling has come round once, so its timers are asked what they would call. */
async function withoutPolling(calls: Call[], text: string, tab: Tab): Promise<Call[]> {
  let shown: string | undefined;
  const bareText = (): string => {
    shown ??= bare(text);
    return shown;
  };
  const suspects = new Set(calls.filter((call) => mayBePolling(call, bareText)));
  if (suspects.size === 0) return calls;
  // The page has been read, so a timer that breaks the tab costs it nothing.
  const polled = new Set((await tab.ask('polledUrls').catch(() => []))?.map(pathOf));
  for (const { part, report, previous } of suspects) {
    if (report?.timer === 'interval' || (report?.timer && previous)) polled.add(pathOf(part.url));
  }
  // One path may serve both the page's data and its polling, as with GraphQL. Then only the timers' calls are left out.
  const busy = new Set(calls.filter((call) => !suspects.has(call)).map(({ part }) => pathOf(part.url)));
  return calls.filter((call) => {
    const path = pathOf(call.part.url);
    return !suspects.has(call) || (busy.has(path) ? call.report?.timer !== 'interval' : !polled.has(path));
  });
}

function asidesOf(calls: Call[], used: Set<Part>): Rendering['asides'] {
  const usedKeys = new Set(calls.filter(({ part }) => used.has(part)).map(({ key }) => key));
  return calls.flatMap(({ part, key, repeats, outcome }) => {
    const stored = outcome instanceof Error ? undefined : outcome?.stored;
    return stored && repeats === 0 && !usedKeys.has(key) ? { part, until: stored.until } : [];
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
