// The half of `revisit` that runs where pages are visited. It knows no history, so any worker can do it.

import type { ExtractedRecord, Extraction } from '../extract/extraction.js';
import { type FetchResponse, isSuccess } from '../fetch/fetcher.js';
import { parseRobots } from '../fetch/layers/robots/rules.js';
import { mayBeNextPage } from '../job/next-page.js';
import type { Settings } from '../job/plan.js';
import type { JobRequest } from '../job/request.js';
import { Scope } from '../job/scope.js';
import { type Findings, isFilled, landingKey } from '../visit/outcome.js';
import type { VisitSteps } from '../visit/steps.js';
import type { Visiting } from '../visit/visit.js';
import { pageId, shortDigest, urlId } from './ids.js';
import { chosenFor, isInFirstRound, REASONS, type Reason } from './reasons.js';
import { isItemStart, type Trace } from './trace.js';

interface WatchedVisit {
  findings: Findings;
  responses: FetchResponse[];
  extraction: Extraction | undefined;
}

/** Spares every page that may be spared, for now, and adds the `Trace` that the planner needs. */
export function withTracing(visit: Visiting, settings: Settings): Visiting {
  const scope = new Scope(settings);

  async function watch(request: JobRequest, { fetch, read }: VisitSteps, spare: boolean): Promise<WatchedVisit> {
    const responses: FetchResponse[] = [];
    let extraction: Extraction | undefined;
    const findings = await visit(request, {
      async fetch(outgoing) {
        // The renderer sets `spare` itself to look up a memoized rendering's responses. That is not a spared page.
        if (outgoing.spare) return fetch(outgoing);
        const response = await fetch({ ...outgoing, spare });
        responses.push(response);
        return response;
      },
      async read(...parts) {
        const reading = await read(...parts);
        extraction = reading.extraction;
        return reading;
      },
    });
    return { findings, responses, extraction };
  }

  async function traceOf(request: JobRequest, seen: WatchedVisit): Promise<Trace> {
    const { findings, responses, extraction } = seen;
    const { links } = findings;
    const records = extraction?.records ?? [];
    const kinds = records.map(({ type }) => type);
    const kind = kinds.find((type, at) => type === kinds[at + 1]);
    const how = isSpared(seen) ? 'spared' : responses.some(wasAsked) || responses.length === 0 ? 'asked' : 'kept';
    const last = responses.at(-1);
    const isPage = findings.visit.outcome === 'page';
    const dates = findings.visit.outcome === 'sitemap' && last ? await datesIn(last, request, scope) : undefined;
    const held = isPage
      ? [...records.map((record) => withoutIgnored(record, settings)), ...(findings.files ?? [])]
      : null;
    return {
      request,
      how,
      fetchedAt: last?.fetchedAt,
      content: shortDigest(JSON.stringify(dates ?? held, exactly)),
      links: links.map(pageId),
      cards: how === 'spared' || !extraction ? undefined : cardsOf(links, extraction, scope),
      landing: landingOf(findings, request),
      kinds: [...new Set(kinds)],
      isBlank: (isPage && links.length === 0 && records.every((record) => isHollow(record, settings))) || undefined,
      rows:
        kind === undefined
          ? undefined
          : { kind, nextPages: links.filter((link) => mayBeNextPage(request, link, records.length)).map(pageId) },
      dates,
      found: isInFirstRound(request) ? undefined : links,
    };
  }

  /** Undefined if the cached copy may stand. Listings are never spared, since they show the new links and the cards. */
  async function reasonAfterReading(request: JobRequest, seen: WatchedVisit): Promise<Reason | undefined> {
    const { visit: result, links } = seen.findings;
    if (request.role === 'start') return isItemStart(await traceOf(request, seen)) ? undefined : 'start';
    if (result.outcome === 'failed') return 'differs';
    return result.outcome === 'page' && result.records.length === 0 && links.length > 0 ? 'listing' : undefined;
  }

  return async (request, steps) => {
    let why = reasonToAsk(request);
    let seen = await watch(request, steps, why === undefined);
    if (why === undefined && isSpared(seen)) {
      why = await reasonAfterReading(request, seen);
      if (why) seen = await watch(request, steps, false);
    }
    if (!isInFirstRound(request) && namesNoSitemap(request, seen)) seen.findings.links = [];

    const trace = await traceOf(request, seen);
    const { visit: result, links } = seen.findings;
    if (result.outcome === 'page') {
      if (trace.how === 'spared') result.source = 'spared';
      else if (why && trace.how === 'asked') result.reason = `${REASONS[why]}; ${result.reason}`;
    }
    return { visit: { ...result, trace }, links: trace.found ? [] : links };
  };
}

/** Undefined if the page may be spared. */
function reasonToAsk(request: JobRequest): Reason | undefined {
  const { role, series, paging, form } = request;
  const chosen = chosenFor(request);
  if (chosen) return chosen;
  // An old copy of a counter's, cursor's or form's page would give an outdated last page or token.
  if (paging || form) return role === 'link' ? 'listing' : 'start';
  return role === 'sitemap' && !series ? 'start' : undefined;
}

const wasAsked = ({ source }: FetchResponse): boolean => source === 'network' || source === 'revalidated';

/** A stale copy that was served because the request failed does not count, since asking again would not help. */
const isSpared = ({ responses }: WatchedVisit): boolean => responses.some(({ source }) => source === 'spared');

/** An ignored field must not make its page seem to change every night, unless a transform could make more of it. */
function withoutIgnored(record: ExtractedRecord, { ignored, transform }: Settings): ExtractedRecord {
  const names = ignored?.[record.type];
  if (!names || transform) return record;
  return {
    ...record,
    fields: Object.fromEntries(Object.entries(record.fields).filter(([name]) => !names.includes(name))),
  };
}

/** Rules without `each` make a record of any page. On an error page it lacks its key, or every value. */
function isHollow({ type, fields }: ExtractedRecord, { records }: Settings): boolean {
  const key = records?.[type]?.key?.filter((name) => name in fields) ?? [];
  return !(key.length > 0 ? key : Object.keys(fields)).some((name) => isFilled(fields[name]));
}

/** If robots.txt names no sitemap, a visit goes on to try /sitemap.xml. A search for dates must not make that guess. */
function namesNoSitemap({ role, url }: JobRequest, { responses: [file] }: WatchedVisit): boolean {
  if (role !== 'sitemap' || !url.endsWith('/robots.txt')) return false;
  return !file || !isSuccess(file.status) || parseRobots(file.body.bytes, '*').sitemaps.length === 0;
}

function landingOf({ visit }: Findings, request: JobRequest): string | undefined {
  const landing = visit.outcome === 'page' ? shortDigest(landingKey(visit)) : undefined;
  return landing === pageId(request) ? undefined : landing;
}

/** Each request's card. One that a rule built is matched by the fields that it carries, and any other by its URL. */
function cardsOf(requests: JobRequest[], { links, cards = [] }: Extraction, scope: Scope): string[] {
  const byKey = new Map<string, string>();
  const fieldLists = new Map<number, string[]>();
  for (const [at, { url, carry, rule }] of links.entries()) {
    if (rule !== undefined && carry) fieldLists.set(rule, Object.keys(carry));
    const key = rule !== undefined && carry ? JSON.stringify(Object.values(carry)) : scope.clean(url);
    if (cards[at]) byKey.set(key, cards[at]);
  }
  const keysOf = ({ url, carry }: JobRequest): string[] => [
    ...[...fieldLists.values()].map((names) => JSON.stringify(names.map((name) => carry?.[name]))),
    url,
  ];
  return requests.map((request) => byKey.get(keysOf(request).find((key) => byKey.has(key)) ?? '') ?? '');
}

async function datesIn({ body, url }: FetchResponse, request: JobRequest, scope: Scope): Promise<Trace['dates']> {
  if (request.url.endsWith('/robots.txt')) return undefined;
  const { pages, sitemaps, dates } = (await import('../sitemap/sitemap.js')).readSitemap(body.bytes, url);
  return Object.fromEntries([...pages, ...sitemaps].map((href) => [urlId(scope.clean(href)), dates.get(href) ?? '']));
}

/** A JSON replacer for the bigints, maps and sets that an `extract` function may put in a record. */
function exactly(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  return value instanceof Map || value instanceof Set ? [...value] : value;
}
