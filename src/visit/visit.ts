import { TokenFields } from '../config/job/tokens.js';
import { messageOf, PageError, type PageErrorCode, WarmcrawlError } from '../errors.js';
import { contentKind, type ExtractedRecord, mediaTypeOf } from '../extract/extraction.js';
import { type FetchResponse, isSuccess } from '../fetch/fetcher.js';
import { transformAll } from '../job/code.js';
import { endingOf } from '../job/paging.js';
import { carriedFields, hasSeveralKinds, type Settings } from '../job/plan.js';
import { type JobRequest, requestKey, type ScrapedRecord } from '../job/request.js';
import { Scope } from '../job/scope.js';
import { urlWithoutTokens } from '../job/tokens.js';
import { trapInUrl } from '../job/traps.js';
import { printable } from '../text.js';
import { hostOf } from '../url.js';
import { Asking } from './asking.js';
import { listedIn, sitemapsNamedIn } from './from-sitemaps.js';
import { describeEnd } from './list-end.js';
import { adviceOn, Router } from './onward.js';
import { type Findings, nothing, type PageVisit } from './outcome.js';
import { type Placement, placementOf } from './placement.js';
import type { VisitSteps } from './steps.js';

export type Visiting = (request: JobRequest, steps: VisitSteps) => Promise<Findings>;

type AnswerFacts = Pick<Placement, 'listEnd' | 'isEmpty'>;

const MAX_EMPTY_BYTES = 16;
const MAX_ERROR_BYTES = 2048;
const MAX_EXPLANATION = 200;
const KEY_HINT = 'the headers of start go with it alone; put a key in http.headers';
const LEFT_ALONE = new Set<PageErrorCode>(['robots-disallowed', 'out-of-scope', 'unwanted']);

/** A page's whole way, from its request to its records and links. Local runs and workers both run this. */
export function createVisiting(settings: Settings, signal: AbortSignal): Visiting {
  const scope = new Scope(settings);
  const router = new Router(settings, scope);
  const asking = new Asking(settings, scope, signal);
  const severalKinds = hasSeveralKinds(settings);
  const carried = carriedFields(settings);
  const tokens = settings.extract ? [] : new TokenFields(settings).named;

  async function visit(request: JobRequest, steps: VisitSteps): Promise<Findings & AnswerFacts> {
    const urlTrap = trapInUrl(request);
    if (urlTrap) return nothing('skipped', request, `looks endless: ${urlTrap}`);

    const { response, reading } = await asking.page(request, steps);
    // A start URL that redirects takes the site with it.
    const from = request.role === 'link' || request.series ? request : { ...request, site: hostOf(response.url) };
    if (request.role === 'sitemap' && request.url.endsWith('/robots.txt'))
      return sitemapsNamedIn(response, from, scope);
    if (!reading && !isSuccess(response.status)) return refused(request, response, settings);
    if (!reading) return listedIn(response, from, { settings, scope, router });

    const { extraction, parsed } = reading;
    const onward = router.from(from, response.url, extraction);
    const { links, isSpent, trap, leftFor, ending, warning, hasRows = false, isPastEnd = false } = onward;
    if (trap) return nothing('skipped', request, `looks endless: ${trap}`);
    const finalUrl = request.url === response.url ? request.url : scope.clean(response.url);
    const landing = request.payload || request.row ? requestKey({ ...request, url: finalUrl }) : undefined;
    const recordUrl = finalUrl === request.url ? urlWithoutTokens(request) : finalUrl;
    const found = isSpent ? [] : extraction.records.map((record) => assemble(record, recordUrl, request));
    const records = settings.transform ? await transformAll(settings.transform, found) : found;

    const { matched, unreadable, samples, dropped, diagnosis } = extraction;
    const { status, source, body, latencyMs = 0, rendered } = response;
    const reason = ending ? `${response.reason}; ${ending}` : response.reason;
    const page: PageVisit = {
      outcome: 'page',
      url: request.url,
      finalUrl,
      landing,
      status,
      source,
      reason,
      bytes: body.size,
      latencyMs,
      rendered,
      parsed,
      matched,
      unreadable,
      samples,
      dropped,
      diagnosis,
      leftFor,
      isEnd: ending && request.paging?.index ? true : undefined,
      warning: warning ?? adviceOn(extraction, settings),
      records,
      isLeaf: links.length === 0 && !request.paging,
    };
    const listEnd = ending ? describeEnd(request, response, { hasRows, isPastEnd }) : undefined;
    return { visit: page, links, listEnd, isEmpty: isEmpty(response) };
  }

  function assemble({ type, fields }: ExtractedRecord, url: string, { carry }: JobRequest): ScrapedRecord {
    const record: ScrapedRecord = severalKinds ? { url, type, ...fields } : { url, ...fields };
    for (const name of severalKinds ? Object.keys(carry ?? {}) : carried) record[name] ??= carry?.[name] ?? null;
    for (const name of settings.records?.[type]?.omit ?? []) delete record[name];
    // The record of a row that leads nowhere has all that the row carried.
    for (const name of tokens) if (!settings.records?.[type]?.fields[name]) delete record[name];
    return record;
  }

  function failure(request: JobRequest, error: unknown): Findings & AnswerFacts {
    // Trouble that is not the page's, such as a full disk, ends the run.
    if (!(error instanceof PageError) && (signal.aborted || error instanceof WarmcrawlError)) throw error;
    const isChoice = error instanceof PageError && LEFT_ALONE.has(error.code);
    return nothing(isChoice ? 'skipped' : 'failed', request, messageOf(error));
  }

  return async (request, steps) => {
    const findings = await visit(request, steps).catch((error: unknown) => failure(request, error));
    const { visit: result, links, listEnd, isEmpty } = findings;
    const records = result.outcome === 'page' ? result.records.length : 0;
    result.placement = Object.assign(placementOf(request, links, records), { listEnd, isEmpty });
    return { visit: result, links };
  };
}

/** A 204 says that there is nothing, while a 200 with no content is a fault of the site. */
function isEmpty({ status, body }: FetchResponse): true | undefined {
  return (status !== 204 && body.size <= MAX_EMPTY_BYTES && body.bytes.toString().trim() === '') || undefined;
}

/** A missing page is a failure only where the user named that very URL, and not as one of a list. */
async function refused(
  request: JobRequest,
  response: FetchResponse,
  { http, requests }: Settings,
): Promise<Findings & AnswerFacts> {
  const { status } = response;
  const { STATUS_CODES } = await import('node:http');
  const isMissing =
    (status === 404 || status === 410) &&
    (request.role === 'link' || request.values !== undefined || (request.role === 'start' && request.isListed));
  const outcome = !isMissing ? 'failed' : request.paging?.index ? 'ended' : 'broken';
  const reason = `${status} ${STATUS_CODES[status] ?? ''}`.trim();
  if (outcome === 'ended') {
    const listEnd = describeEnd(request, response, { hasRows: false, isPastEnd: true });
    return { ...nothing(outcome, request, endingOf(request, reason)), listEnd };
  }
  // A site may quote the key that it has turned down.
  const isSafe = outcome === 'failed' && request.role === 'start' && !request.payload?.hasSecrets;
  const sent = Object.values({ ...http.headers, ...request.payload?.headers }).flatMap(
    (value) => value.match(/[^\s;=]{8,}/g) ?? [],
  );
  const hasOwnKey = Object.values(requests ?? {}).some(({ headers }) => headers);
  const hint = status === 401 && request.role === 'link' && hasOwnKey ? KEY_HINT : '';
  const said = isSafe ? explanationIn(response, sent) : hint;
  return nothing(outcome, request, reason.toLowerCase().includes(said.toLowerCase()) ? reason : `${reason}: ${said}`);
}

/** An API says in a few words what was wrong with a request. */
function explanationIn({ headers: { 'content-type': type }, body }: FetchResponse, secrets: string[]): string {
  const isJson = contentKind(type) === 'json';
  if (body.size > MAX_ERROR_BYTES || !(isJson || mediaTypeOf(type) === 'text/plain')) return '';
  const text = secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), body.bytes.toString().trim());
  const line = isJson ? text.replace(/\s+/g, ' ') : text.replace(/[\r\n].*/s, '');
  return printable(line.length > MAX_EXPLANATION ? `${line.slice(0, MAX_EXPLANATION).toWellFormed()}…` : line);
}
