import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import type { RenderOptions, RenderSettings } from '../config/job/render.js';
import type { Variables } from '../config/variables.js';
import { digest } from '../digest.js';
import { fileError, PageError } from '../errors.js';
import { contentKind } from '../extract/extraction.js';
import { type Fetcher, type FetchRequest, type FetchResponse, isSuccess, type Source } from '../fetch/fetcher.js';
import { trustedOrigins } from '../fetch/layers/identity.js';
import type { Settings } from '../job/plan.js';
import { hostOf, matchesGlob, matchesPattern, splitFragment } from '../url.js';
import type { VisitSteps } from '../visit/steps.js';
import type { Tabs } from './browser/tabs.js';
import type { RenderResult } from './draw.js';
import { findsNothing, hasGaps } from './finds-nothing.js';
import { type MemoSlot, RenderingMemo } from './memo.js';
import { RENDERER_VERSION, RENDERING_PREFIX, type Rendering } from './rendering.js';
import { isEmptyShell } from './shell.js';
import { PageStorage } from './storage.js';
import { contentOf } from './subrequest.js';
import { isAsked, SubrequestFetcher, type VisitContext } from './subrequest-fetcher.js';

export interface RendererParts {
  tabs: Tabs;
  tiers: Tiers | undefined;
  clock: Clock;
  variables: Variables;
  isRecording: boolean;
  isReplay: boolean;
  readableCookies: ((url: string) => string[]) | undefined;
  warn(message: string): void;
}

interface Shown {
  response: FetchResponse;
  /** Absent for what is not rendered. */
  rendering?: Rendering;
  screenshot?: Buffer | undefined;
}

/** A rendered page reports the first of these sources that any of its responses has. */
const SOURCE_PRIORITY: Source[] = ['stale', 'network', 'revalidated', 'spared'];
/** The statuses with which sites answer a call that lacks a session cookie. */
const LACKS_SESSION = / answered (401|403|419)\b/;

/** Renders the pages of one run, unless the cache has a rendering that is still valid. */
export class Renderer {
  readonly #render: RenderSettings;
  readonly #storage: PageStorage;
  readonly #fetcher: SubrequestFetcher;
  readonly #memo: RenderingMemo | undefined;
  readonly #warned = new Set<string>();
  /** Undefined until the run has had a page on which it looked for something to click. */
  #hasClicked: boolean | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly parts: RendererParts,
  ) {
    this.#render = typeof settings.render === 'object' ? settings.render : {};
    this.#storage = new PageStorage(this.#render.storage ?? {}, parts.variables, parts.isReplay);
    this.#fetcher = new SubrequestFetcher(settings.http, this.#storage);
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
        this.#hasClicked ||= shown.rendering?.hasClicked ?? this.#hasClicked;
        return shown.response;
      },
      read: async (response, ...rest) => {
        const reading = await steps.read(response, ...rest);
        const { extraction } = reading;
        if (shown)
          await this.#judge(shown, () => findsNothing(extraction, response, this.settings), hasGaps(extraction));
        return reading;
      },
    };
  };

  /** Renders one page outside a run. There are no rules, so it counts as empty if it shows next to no text. */
  async fetch(fetch: Fetcher, request: FetchRequest, options: RenderOptions): Promise<FetchResponse> {
    const shown = await this.#show({ fetch, request }, options.screenshot !== undefined);
    if (options.screenshot !== undefined) await saveScreenshot(options.screenshot, shown);
    await this.#judge(shown, () => isEmptyShell(shown.response.body.bytes));
    if (shown.rendering) options.onCalls?.(shown.rendering.calls);
    return shown.response;
  }

  close(): void {
    this.#fetcher.close();
    if (this.#hasClicked === false) {
      this.#warnOnce('unclicked', `render.click (${this.#render.click}) found nothing to click on any page.`);
    }
  }

  async #show({ fetch, request: wanted }: VisitContext, wantsScreenshot: boolean): Promise<Shown> {
    const [url, fragment] = splitFragment(wanted.url);
    const request = { ...wanted, url };
    const visit = { fetch, request };
    let document = await fetch(request);
    if (!this.#isFor(wanted, document)) return { response: document };

    let slot = this.#slotOf(document, fragment);
    const recalled = slot && !wantsScreenshot ? await this.#memo?.recall(slot, document, visit) : undefined;
    if (recalled?.rendering) {
      const { rendering, responses } = recalled;
      if (rendering.url !== document.url + fragment) request.checkRedirect?.(rendering.url);
      return { response: present(rendering, document, responses, slot), rendering };
    }

    const started = performance.now();
    let result = await this.#draw(document, fragment, visit, wantsScreenshot);
    const isFromCache = document.stored && !isAsked(document) && !this.settings.cache.offline;
    if (isFromCache && LACKS_SESSION.test(result.fault ?? '')) {
      // A document from the cache sets no cookies, so it is fetched again to get a session.
      document = await fetch({ ...request, refresh: true });
      if (!this.#isFor(wanted, document)) return { response: document };
      result = await this.#draw(document, fragment, visit, wantsScreenshot);
    }
    const { responses, screenshot, isSecret, ...drawn } = result;
    if (isSecret) slot = undefined;
    const rendering = {
      ...drawn,
      version: RENDERER_VERSION,
      madeFrom: contentOf(document),
      renderedAt: this.parts.clock.now(),
    };
    if (slot && isSuccess(rendering.status)) await this.#memo?.keep(slot, rendering);
    if (rendering.url !== document.url + fragment) request.checkRedirect?.(rendering.url);
    const response = present(rendering, document, [...(recalled?.responses ?? []), ...responses], slot);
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

  #slotOf({ stored }: FetchResponse, fragment: string): MemoSlot | undefined {
    const { waitFor, scroll, click, maxRounds, block, storage } = this.#render;
    // The 1 was once the renderer's version. It stays, and what came later is added only if used, so that keys stay.
    const later = fragment || storage ? [fragment, storage, this.#storage.account] : [];
    const terms = JSON.stringify([1, waitFor, Boolean(scroll), click, maxRounds, block, ...later]);
    return stored && { key: RENDERING_PREFIX + digest(stored.key + terms), until: stored.until };
  }

  async #draw(
    document: FetchResponse,
    fragment: string,
    visit: VisitContext,
    wantsScreenshot: boolean,
  ): Promise<RenderResult> {
    const { draw } = await import('./draw.js');
    const { origins, hosts = [], http } = this.settings;
    const { url: askedUrl, startOrigin, signal, checkRedirect } = visit.request;
    const options: Parameters<typeof draw>[1] = {
      document,
      fragment,
      askedUrl,
      settings: this.#render,
      storage: this.#storage,
      trusted: [startOrigin, ...origins].flatMap(trustedOrigins),
      timeout: http.timeout,
      maxBody: http.maxBody,
      signal,
      wantsScreenshot,
      fetch: (subrequest, isRepeat) =>
        isRepeat ? this.#fetcher.fetchAnew(subrequest, visit) : this.#fetcher.fetch(subrequest, visit, false),
      isNamedHost: (url) =>
        origins.some((origin) => url.startsWith(`${origin}/`)) ||
        hosts.some((glob) => matchesPattern(glob, hostOf(url))),
      readableCookies: (url) => this.parts.readableCookies?.(url) ?? [],
      checkNavigation: (url) => checkRedirect?.(url),
    };
    return this.parts.tabs.use((tab) => draw(tab, options), signal);
  }

  /** Fails a page that is empty after one of its own calls failed, and warns of one that may be incomplete. */
  async #judge({ rendering, response }: Shown, isEmpty: () => boolean, isPartial = false): Promise<void> {
    if (rendering?.fault && isEmpty()) {
      if (response.stored) await this.#memo?.forget(response.stored);
      throw new PageError('render', `nothing was found on the rendered page, and ${rendering.fault}`);
    }
    if (rendering?.fault) this.#warnOnce('fault', `${response.url} may be incomplete: ${rendering.fault}.`);
    const [lacked] = rendering?.lacks ?? [];
    if (lacked && (isPartial || isEmpty())) {
      const limit = `it uses ${lacked}, and what comes from that is not in the rendered page`;
      this.#warnOnce(lacked, `${response.url} may be incomplete: ${limit}.`);
    }
    if (rendering?.refusedUrl) {
      const advice = 'A click never leads to another page: use follow for that';
      this.#warnOnce('click', `${response.url} would have gone on to ${rendering.refusedUrl}. ${advice}.`);
    }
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
  responses: FetchResponse[],
  stored: MemoSlot | undefined,
): FetchResponse {
  const all = [document, ...responses];
  const deciding = SOURCE_PRIORITY.flatMap((source) => all.find((one) => one.source === source) ?? [])[0] ?? document;
  const { 'content-length': _length, etag: _etag, ...headers } = document.headers;
  return {
    ...document,
    url,
    status,
    headers: { ...headers, 'content-type': 'text/html; charset=utf-8' },
    body,
    source: deciding.source,
    reason: deciding === document ? document.reason : `${deciding.url}: ${deciding.reason}`,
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
