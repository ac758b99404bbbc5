import { isUtf8 } from 'node:buffer';
import { setTimeout as sleep } from 'node:timers/promises';
import { PageError } from '../errors.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { formatCount } from '../text.js';
import { matchesGlob, webUrl } from '../url.js';
import { answerWith, kindOf, redirectTo, standIn } from './answers.js';
import type { Answer, Asked } from './browser/interception.js';
import { type Call, pathOf } from './calls.js';
import type { CallReport } from './page/agent.js';
import { isRedirected, keyOf, type Part, pageHeaders } from './part.js';

const MAX_CALLS = 2000;
const MAX_NAVIGATIONS = 10;
/** How long a call waits for the page to say what made it. A synchronous call keeps the page from saying. */
const REPORT_MS = 3000;
const TICK_MS = 10;

export interface TrafficParts {
  /** `isRepeat`: the page has had an answer to this very request, and wants a newer one. */
  fetch(part: Part, isRepeat: boolean): Promise<FetchResponse>;
  isOwn(url: string): boolean;
  readableCookies(url: string): string[];
  checkNavigation(url: string): void;
  block: string[];
}

/** Answers the requests of one page, and keeps account of them. */
export class Traffic {
  readonly calls: Call[] = [];
  readonly reports = new Map<string, CallReport>();
  /** Why the page cannot be drawn at all. */
  fatal: unknown;
  /** A call is waiting to hear what made it. */
  wantsReports = false;
  readonly #openedAt = Date.now();
  /** Responses that are at hand before the browser asks for them, by URL. */
  readonly #held = new Map<string, FetchResponse[]>();
  readonly #siteCookies = new Set<string>();
  readonly #latestByPath = new Map<string, Call>();
  readonly #latestByKey = new Map<string, Call>();
  readonly #answered = new Set<string>();
  #mayNavigate = true;
  #hearings = 0;
  #isOver = false;

  /** `document` is replaced when a script or a `<meta>` leads to another. */
  constructor(
    public document: FetchResponse,
    private readonly parts: TrafficParts,
  ) {
    this.#held.set(document.url, [document]);
  }

  /** Begins a scroll or a click, which may rightly repeat a request, but must not lead away from the page. */
  beginRound(): void {
    this.#mayNavigate = false;
    this.#latestByPath.clear();
    this.#latestByKey.clear();
  }

  /** The page has been read. */
  end(): void {
    this.#isOver = true;
  }

  hear(reports: CallReport[]): void {
    this.wantsReports = false;
    this.#hearings++;
    for (const report of reports) this.reports.set(report.id, report);
    for (const call of this.calls) {
      const { kind, method, url, body = '' } = call.part;
      if (kind !== 'data') continue;
      call.report = this.reports.get(`${method} ${url} ${body}`) ?? this.reports.get(`${method} ${url} `);
    }
  }

  readonly answer = async (asked: Asked): Promise<Answer | undefined> => {
    const kind = kindOf(asked);
    const url = webUrl(asked.url)?.href;
    if (!url) return undefined;
    if (!kind) return standIn(asked);
    const held = this.#held.get(url)?.shift();
    if (held) return this.#give(held, kind);
    if (kind === 'document' ? !this.#mayNavigate : this.parts.block.some((glob) => matchesGlob(glob, url))) {
      return undefined;
    }

    const call = this.#begin({
      kind,
      method: asked.method,
      url,
      body: asked.body?.toString(),
      headers: pageHeaders(asked.headers, (pair) => this.#siteCookies.has(pair)),
      span: [this.#openedAt, Date.now()],
      isOwn: this.parts.isOwn(url),
    });
    try {
      const response = await this.#fetch(call, asked);
      call.outcome = response;
      this.#answered.add(call.key);
      if (kind === 'document') this.document = response;
      if (!isRedirected(call.part, response)) return this.#give(response, kind);
      this.#held.set(response.url, [...(this.#held.get(response.url) ?? []), response]);
      return redirectTo(response.url, asked);
    } catch (error) {
      call.outcome = error as Error;
      // What is no fault of one URL, such as a full disk or a stop, is not for the page to swallow.
      if (kind === 'document' || !(error instanceof PageError)) this.fatal ??= error;
      return undefined;
    } finally {
      call.endedAt = performance.now();
    }
  };

  #begin(part: Part): Call {
    const [key, path] = [keyOf(part), `${part.method} ${pathOf(part.url)}`];
    const previous = this.#latestByPath.get(path);
    const repeats = (this.#latestByKey.get(key)?.repeats ?? -1) + 1;
    const call: Call = { part, key, previous, isSequel: previous?.outcome !== undefined, repeats };
    this.#latestByPath.set(path, call);
    this.#latestByKey.set(key, call);
    this.calls.push(call);
    return call;
  }

  async #fetch(call: Call, { body }: Asked): Promise<FetchResponse> {
    const { part, key } = call;
    if (this.calls.length > MAX_CALLS) {
      this.fatal ??= new PageError('render', `the page made more than ${formatCount(MAX_CALLS, 'request')}`);
      throw this.fatal;
    }
    if (body && !isUtf8(body)) throw new PageError('render', 'its body is binary, and only text can be sent');
    if (part.kind === 'document') {
      if (this.calls.filter((one) => one.part.kind === 'document').length > MAX_NAVIGATIONS) {
        throw new PageError('redirect', `the page led on to another more than ${MAX_NAVIGATIONS} times`);
      }
      this.parts.checkNavigation(part.url);
    }
    if (await this.#pilesUp(call)) throw new PageError('render', 'the poll before it was still waiting');
    return this.parts.fetch(part, (part.kind === 'data' || part.kind === 'document') && this.#answered.has(key));
  }

  /** A page may poll faster than the run's pace allows, and would then fill the host's queue without end. */
  async #pilesUp(call: Call): Promise<boolean> {
    if (call.part.kind !== 'data' || !overtakes(call)) return false;
    // The next report may have set out before the call did. A frame's or a worker's call is in none.
    const enough = this.#hearings + 2;
    for (
      let waited = 0;
      !call.report && this.#hearings < enough && !this.#isOver && waited < REPORT_MS;
      waited += TICK_MS
    ) {
      this.wantsReports = true;
      await sleep(TICK_MS, undefined, { ref: false });
    }
    return this.#isOver || (call.report?.timer === 'interval' && overtakes(call));
  }

  #give(response: FetchResponse, kind: Part['kind']): Answer {
    // An answer from the cache sets no cookies, and the tab has forgotten those of the page before.
    const cookies = [...(response.cookies ?? []), ...this.parts.readableCookies(response.url)];
    for (const cookie of cookies) this.#siteCookies.add(cookie.split(';', 1)[0]?.trim() ?? '');
    return answerWith(response, cookies, kind === 'document' || kind === 'frame');
  }
}

/** Whether another request for the same path is still on its way. */
function overtakes({ previous, key }: Call): boolean {
  let earlier = previous;
  while (earlier?.outcome instanceof Error) earlier = earlier.previous;
  return earlier !== undefined && !earlier.outcome && earlier.key !== key;
}
