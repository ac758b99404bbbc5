import { isUtf8 } from 'node:buffer';
import { setTimeout as sleep } from 'node:timers/promises';
import { PageError } from '../errors.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { withFixedCallback } from '../fetch/request/cache-busters.js';
import { formatCount } from '../text.js';
import { matchesGlob, webUrl } from '../url.js';
import type { BrowserResponse, InterceptedRequest } from './browser/interception.js';
import { browserResponseOf, kindOf, redirectTo, stubFor } from './browser-responses.js';
import { type PageCall, pathOf } from './calls.js';
import { withOwnCallback } from './jsonp.js';
import { Navigations } from './navigations.js';
import type { CallReport } from './page/agent.js';
import { PageCookies } from './page-cookies.js';
import type { PageStorage } from './storage.js';
import { isRedirected, keyOf, pageHeaders, type Subrequest } from './subrequest.js';

const MAX_CALLS = 2000;
/** How long a call waits for its `CallReport`. A synchronous call blocks the page, so none comes. */
const REPORT_MS = 3000;
const TICK_MS = 10;

export interface TrafficParts {
  /** `isRepeat`: the page has had an answer to this very request, and wants a newer one. */
  fetch(subrequest: Subrequest, isRepeat: boolean): Promise<FetchResponse>;
  isOwn(url: string): boolean;
  readableCookies(url: string): string[];
  checkNavigation(url: string): void;
  block: string[];
  storage: PageStorage;
  /** The URL that the job asked for, which may have redirected to the document. */
  askedUrl: string;
}

/** Answers the requests of one page, and records them. */
export class Traffic {
  readonly calls: PageCall[] = [];
  readonly reports = new Map<string, CallReport>();
  /** Why the page cannot be rendered at all. */
  fatal: unknown;
  /** A call is waiting for its `CallReport`. */
  wantsReports = false;
  readonly navigations: Navigations;
  readonly #openedAt = Date.now();
  /** Responses that are at hand before the browser asks for them, by URL. */
  readonly #held = new Map<string, FetchResponse[]>();
  readonly #cookies: PageCookies;
  readonly #latestByPath = new Map<string, PageCall>();
  readonly #latestByKey = new Map<string, PageCall>();
  readonly #answered = new Set<string>();
  #reportBatches = 0;
  #isOver = false;

  /** `document` is replaced when a script or a `<meta>` leads to another. */
  constructor(
    public document: FetchResponse,
    private readonly parts: TrafficParts,
  ) {
    this.#held.set(document.url, [document]);
    this.#cookies = new PageCookies(parts.readableCookies);
    this.navigations = new Navigations([parts.askedUrl, document.url]);
  }

  /** Begins a scroll or a click, which may rightly repeat a request, but must not lead away from the page. */
  beginRound(): void {
    this.navigations.beginRound();
    this.#latestByPath.clear();
    this.#latestByKey.clear();
  }

  /** The page has been read. */
  end(): void {
    this.#isOver = true;
  }

  addReports(reports: CallReport[]): void {
    this.wantsReports = false;
    this.#reportBatches++;
    for (const report of reports) this.reports.set(report.id, report);
    for (const call of this.calls) {
      const { kind, method, url, body = '' } = call.subrequest;
      if (kind !== 'data') continue;
      const reportOf = (id: string): CallReport | undefined => this.reports.get(this.parts.storage.reveal(id));
      call.report = reportOf(`${method} ${url} ${body}`) ?? reportOf(`${method} ${url} `);
    }
  }

  readonly answer = async (request: InterceptedRequest): Promise<BrowserResponse | undefined> => {
    const kind = kindOf(request);
    const wanted = webUrl(request.url)?.href;
    if (!wanted) return undefined;
    if (!kind) return stubFor(request);
    const { storage, block } = this.parts;
    const subrequest = this.#subrequestOf(request, kind, kind === 'script' ? withFixedCallback(wanted) : wanted);
    const { url } = subrequest;
    const held = (this.#held.get(wanted) ?? this.#held.get(url))?.shift();
    if (held) return this.#give(held, kind, wanted);
    const isAllowed =
      kind === 'document' ? this.navigations.mayAsk(subrequest) : !block.some((glob) => matchesGlob(glob, url));
    if (!isAllowed) return undefined;

    const call = this.#begin(subrequest);
    try {
      const response = await this.#fetch(call, request);
      call.outcome = response;
      this.#answered.add(call.key);
      if (kind === 'document') {
        if (!this.navigations.mayShow(subrequest, response.url)) return undefined;
        this.document = response;
      }
      const revealed = subrequest.account ? storage.revealIn(response) : response;
      if (!isRedirected(subrequest, response)) return this.#give(revealed, kind, wanted);
      this.#held.getOrInsert(response.url, []).push(revealed);
      return redirectTo(revealed.url, request);
    } catch (error) {
      call.outcome = error as Error;
      // An error that is not about this URL, such as a full disk or an abort, ends the rendering.
      if (kind === 'document' || !(error instanceof PageError)) this.fatal ??= error;
      return undefined;
    } finally {
      call.endedAt = performance.now();
    }
  };

  #subrequestOf(request: InterceptedRequest, kind: Subrequest['kind'], url: string): Subrequest {
    const { own, deleted } = this.#cookies.changesIn(request.headers.cookie ?? '', url);
    return this.parts.storage.concealed({
      kind,
      method: request.method,
      url,
      body: request.body?.toString(),
      headers: pageHeaders(request.headers, own),
      deleted,
      span: [this.#openedAt, Date.now()],
      isOwn: this.parts.isOwn(url),
    });
  }

  #begin(subrequest: Subrequest): PageCall {
    const [key, path] = [keyOf(subrequest), `${subrequest.method} ${pathOf(subrequest.url)}`];
    const previous = this.#latestByPath.get(path);
    const repeats = (this.#latestByKey.get(key)?.repeats ?? -1) + 1;
    const call: PageCall = { subrequest, key, previous, isSequel: previous?.outcome !== undefined, repeats };
    this.#latestByPath.set(path, call);
    this.#latestByKey.set(key, call);
    this.calls.push(call);
    return call;
  }

  async #fetch(call: PageCall, { body }: InterceptedRequest): Promise<FetchResponse> {
    const { subrequest, key } = call;
    if (this.calls.length > MAX_CALLS) {
      this.fatal ??= new PageError('render', `the page made more than ${formatCount(MAX_CALLS, 'request')}`);
      throw this.fatal;
    }
    if (body && !isUtf8(body)) throw new PageError('render', 'its body is binary, and only text can be sent');
    const { kind, url } = subrequest;
    const isReload = kind === 'document' && this.navigations.begin(url);
    if (kind === 'document') this.parts.checkNavigation(url);
    if (await this.#pilesUp(call)) throw new PageError('render', 'the poll before it was still waiting');
    return this.parts.fetch(
      subrequest,
      isReload || ((kind === 'data' || kind === 'document') && this.#answered.has(key)),
    );
  }

  /** A page may poll faster than the run's pace allows, and would then fill the host's queue without end. */
  async #pilesUp(call: PageCall): Promise<boolean> {
    if (call.subrequest.kind !== 'data' || !overtakes(call)) return false;
    // Waits for two batches of reports, since the next may predate the call. A frame's or a worker's call is in none.
    const enough = this.#reportBatches + 2;
    for (
      let waited = 0;
      !call.report && this.#reportBatches < enough && !this.#isOver && waited < REPORT_MS;
      waited += TICK_MS
    ) {
      this.wantsReports = true;
      await sleep(TICK_MS, undefined, { ref: false });
    }
    return this.#isOver || (call.report?.timer === 'interval' && overtakes(call));
  }

  #give(response: FetchResponse, kind: Subrequest['kind'], wanted: string): BrowserResponse {
    const given = kind === 'script' ? withOwnCallback(response, wanted) : response;
    return browserResponseOf(given, this.#cookies.toGive(response), kind === 'document' || kind === 'frame');
  }
}

/** Whether another request for the same path is still on its way. */
function overtakes({ previous, key }: PageCall): boolean {
  let earlier = previous;
  while (earlier?.outcome instanceof Error) earlier = earlier.previous;
  return earlier !== undefined && !earlier.outcome && earlier.key !== key;
}
