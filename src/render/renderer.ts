import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import type { RenderOptions, RenderSettings } from '../config/job/render.js';
import { digest } from '../digest.js';
import { fileError, PageError } from '../errors.js';
import { contentKind } from '../extract/extraction.js';
import { type Fetcher, type FetchRequest, type FetchResponse, isSuccess, type Source } from '../fetch/fetcher.js';
import type { Settings } from '../job/plan.js';
import { hostOf, matchesGlob, matchesPattern } from '../url.js';
import type { VisitSteps } from '../visit/steps.js';
import type { Tabs } from './browser/tabs.js';
import type { Drawing } from './draw.js';
import { findsNothing } from './finds-nothing.js';
import { type Place, RenderingMemo } from './memo.js';
import { contentOf } from './part.js';
import { type Errand, isAsked, PartFetcher } from './part-fetcher.js';
import { RENDERER_VERSION, RENDERING_PREFIX, type Rendering } from './rendering.js';
import { isEmptyShell } from './shell.js';

export interface RendererParts {
  tabs: Tabs;
  tiers: Tiers | undefined;
  clock: Clock;
  isRecording: boolean;
  readableCookies: ((url: string) => string[]) | undefined;
  warn(message: string): void;
}

interface Shown {
  response: FetchResponse;
  /** Absent for what is not rendered. */
  rendering?: Rendering;
  screenshot?: Buffer | undefined;
}

/** A page is as new as the newest of its parts, unless one of them is stale. */
const TELLING_SOURCES: Source[] = ['stale', 'network', 'revalidated', 'spared'];
/** What sites answer a call that lacks the cookie of a session. */
const LACKS_SESSION = / answered (401|403|419)\b/;

/** Renders the pages of one run, or finds that it need not. */
export class Renderer {
  readonly #render: RenderSettings;
  readonly #fetcher: PartFetcher;
  readonly #memo: RenderingMemo | undefined;
  readonly #warned = new Set<string>();

  constructor(
    private readonly settings: Settings,
    private readonly parts: RendererParts,
  ) {
    this.#render = typeof settings.render === 'object' ? settings.render : {};
    this.#fetcher = new PartFetcher(settings.http);
    this.#memo =
      parts.tiers && new RenderingMemo(parts.tiers, this.#fetcher, settings.cache, parts.clock, parts.isRecording);
  }

  /** Puts the browser between the steps of one visit. */
  readonly wrap = (steps: VisitSteps): VisitSteps => {
    let shown: Shown | undefined;
    return {
      ...steps,
      fetch: async (request) => {
        shown = await this.#show({ fetch: steps.fetch, request }, false);
        return shown.response;
      },
      read: async (response, ...rest) => {
        const reading = await steps.read(response, ...rest);
        if (shown) await this.#judge(shown, () => findsNothing(reading.extraction, response, this.settings));
        return reading;
      },
    };
  };

  /** One page outside a run, where there are no rules to say whether it came to anything. */
  async fetch(fetch: Fetcher, request: FetchRequest, options: RenderOptions): Promise<FetchResponse> {
    const shown = await this.#show({ fetch, request }, options.screenshot !== undefined);
    if (options.screenshot !== undefined) await saveScreenshot(options.screenshot, shown);
    await this.#judge(shown, () => isEmptyShell(shown.response.body.bytes));
    if (shown.rendering) options.onCalls?.(shown.rendering.calls);
    return shown.response;
  }

  close(): void {
    this.#fetcher.close();
  }

  async #show(errand: Errand, wantsScreenshot: boolean): Promise<Shown> {
    const { fetch, request } = errand;
    let document = await fetch(request);
    if (!this.#isFor(request, document)) return { response: document };

    const place = this.#placeOf(document);
    const recalled = place && !wantsScreenshot ? await this.#memo?.recall(place, document, errand) : undefined;
    if (recalled?.rendering) {
      const { rendering, responses } = recalled;
      if (rendering.url !== document.url) request.checkRedirect?.(rendering.url);
      return { response: present(rendering, document, responses, place), rendering };
    }

    const started = performance.now();
    let drawing = await this.#draw(document, errand, wantsScreenshot);
    const isFromCache = document.stored && !isAsked(document) && !this.settings.cache.offline;
    if (isFromCache && LACKS_SESSION.test(drawing.fault ?? '')) {
      // A document from the cache has set no cookies.
      document = await fetch({ ...request, refresh: true });
      if (!this.#isFor(request, document)) return { response: document };
      drawing = await this.#draw(document, errand, wantsScreenshot);
    }
    const { responses, screenshot, ...drawn } = drawing;
    const rendering = { ...drawn, madeFrom: contentOf(document), renderedAt: this.parts.clock.now() };
    if (place && isSuccess(rendering.status)) await this.#memo?.keep(place, rendering);
    const response = present(rendering, document, [...(recalled?.responses ?? []), ...responses], place);
    const latencyMs = (document.latencyMs ?? 0) + performance.now() - started;
    const reason = `${response.reason}; rendered`;
    return { response: { ...response, reason, latencyMs, rendered: true }, rendering, screenshot };
  }

  #isFor(request: FetchRequest, { url, status, headers, body }: FetchResponse): boolean {
    const { on } = this.#render;
    if (on && !on.some((glob) => matchesGlob(glob, url) || matchesGlob(glob, request.url))) return false;
    const type = headers['content-type'] ?? '';
    if (!isSuccess(status) || body.size === 0 || url.endsWith('/robots.txt')) return false;
    if (!/html/i.test(type) && contentKind(type) !== 'unknown') return false;
    // Servers leave their default label, text/html, on JSON and on sitemaps.
    const start = body.bytes.toString('latin1', 0, 1024);
    if (/^\s*[[{]|<(urlset|sitemapindex|rss|feed)[\s>]/.test(start)) return false;
    return /html/i.test(type) || /<(!doctype html|html|script|body)/i.test(start);
  }

  #placeOf({ stored }: FetchResponse): Place | undefined {
    const { waitFor, scroll, click, maxRounds, block } = this.#render;
    const terms = JSON.stringify([RENDERER_VERSION, waitFor, Boolean(scroll), click, maxRounds, block]);
    return stored && { key: RENDERING_PREFIX + digest(stored.key + terms), until: stored.until };
  }

  async #draw(document: FetchResponse, errand: Errand, wantsScreenshot: boolean): Promise<Drawing> {
    const { draw } = await import('./draw.js');
    const { origins, hosts = [], http } = this.settings;
    const { signal, checkRedirect } = errand.request;
    const order: Parameters<typeof draw>[1] = {
      document,
      settings: this.#render,
      timeout: http.timeout,
      maxBody: http.maxBody,
      signal,
      wantsScreenshot,
      fetch: (part, isRepeat) =>
        isRepeat ? this.#fetcher.fetchAnew(part, errand) : this.#fetcher.fetch(part, errand, false),
      isNamedHost: (url) =>
        origins.some((origin) => url.startsWith(`${origin}/`)) ||
        hosts.some((glob) => matchesPattern(glob, hostOf(url))),
      readableCookies: (url) => this.parts.readableCookies?.(url) ?? [],
      checkNavigation: (url) => checkRedirect?.(url),
    };
    return this.parts.tabs.use((tab) => draw(tab, order), signal);
  }

  /** Fails a page that came to nothing after a call of its own failed, and warns of one that may be incomplete. */
  async #judge({ rendering, response }: Shown, isEmpty: () => boolean): Promise<void> {
    if (rendering?.fault && isEmpty()) {
      if (response.stored) await this.#memo?.forget(response.stored);
      throw new PageError('render', `nothing was found on the rendered page, and ${rendering.fault}`);
    }
    if (rendering?.fault) this.#warnOnce('fault', `${response.url} may be incomplete: ${rendering.fault}.`);
    if (rendering?.isCutShort) {
      const advice = 'Raise render.maxRounds to get the rest';
      this.#warnOnce('rounds', `${response.url} still grew after the last round of scrolls and clicks. ${advice}.`);
    }
  }

  #warnOnce(kind: string, message: string): void {
    if (!this.#warned.has(kind)) this.parts.warn(message);
    this.#warned.add(kind);
  }
}

function present(
  { url, status, body }: Rendering,
  document: FetchResponse,
  parts: FetchResponse[],
  stored: Place | undefined,
): FetchResponse {
  const all = [document, ...parts];
  const teller = TELLING_SOURCES.flatMap((source) => all.find((one) => one.source === source) ?? [])[0] ?? document;
  const { 'content-length': _length, etag: _etag, ...headers } = document.headers;
  return {
    ...document,
    url,
    status,
    headers: { ...headers, 'content-type': 'text/html; charset=utf-8' },
    body,
    source: teller.source,
    reason: teller === document ? document.reason : `${teller.url}: ${teller.reason}`,
    fetchedAt: Math.max(...all.map(({ fetchedAt }) => fetchedAt)),
    stored,
  };
}

async function saveScreenshot(path: string, { screenshot, response }: Shown): Promise<void> {
  if (!screenshot) {
    const what = isSuccess(response.status) ? 'it is no HTML page' : `the site answered ${response.status}`;
    throw new PageError('render', `there is nothing to take a screenshot of, since ${what}`);
  }
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, screenshot);
  } catch (cause) {
    throw fileError(`save the screenshot to ${path}`, cause);
  }
}
