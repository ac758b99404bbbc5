// Where a run begins. A list of a million URLs, or of combinations, is never turned into an array.
import type { RequestRule } from '../config/job/request.js';
import type { DateContext } from '../config/job/with.js';
import type { CheckedJob } from '../config/schema.js';
import { takeBasicAuth } from '../fetch/layers/identity.js';
import { hostOf, originOf, splitFragment } from '../url.js';
import { filledIn, withEachValue } from './paging.js';
import type { JobRequest } from './request.js';

const SITEMAP_PATH = /^[^?]*sitemap[^/?]*\.(xml|txt)(\.gz)?(\?|$)/i;
const ACCOUNT = /^((?:https?:\/\/)?)([^/?#]*)@/i;

/** Takes user names and passwords out of URLs, and keeps them as the Authorization of their origins. */
export class Accounts {
  readonly basicAuth: Record<string, string> = {};

  strip(written: string): string {
    if (!ACCOUNT.test(written)) return written;
    const url = URL.parse(written.includes('://') ? written : `https://${written}`);
    const authorization = url && takeBasicAuth(url);
    if (url && authorization) this.basicAuth[url.origin] = authorization;
    return written.replace(ACCOUNT, '$1');
  }

  /** The job without the accounts in the URLs of its requests and its login, and without routes unless it renders. */
  takeFrom<Job extends CheckedJob>(job: Job): Job {
    const { start, follow, login, render } = job;
    const stripped = <Part extends { url: string }>(part: Part): Part => ({
      ...part,
      url: this.strip(render ? part.url : part.url.replace(/#.+/s, '#')),
    });
    return {
      ...job,
      ...(start && { start: start.map((entry) => (typeof entry === 'string' ? this.strip(entry) : stripped(entry))) }),
      ...(follow && {
        follow: follow.map((rule) => (rule.request ? { ...rule, request: stripped(rule.request) } : rule)),
      }),
      ...(login && { login: stripped(login) }),
    };
  }
}

function startRequest(url: string, isSitemap = SITEMAP_PATH.test(url.slice(originOf(url).length))): JobRequest {
  return { url, role: isSitemap ? 'sitemap' : 'start', depth: 0, startOrigin: originOf(url), site: hostOf(url) };
}

function* requestRequests(rule: RequestRule, calendar: DateContext): Generator<JobRequest> {
  const blank: JobRequest = { url: '', role: 'start', depth: 0, startOrigin: '', site: '' };
  for (const one of withEachValue(blank, rule.with, calendar)) {
    const request = filledIn(one, rule);
    if (request)
      yield { ...request, ...startRequest(request.url, request.payload || request.paging ? false : undefined) };
  }
}

export interface Starts {
  /** The requests that are written out or listed. It can be iterated more than once. */
  starts: Iterable<JobRequest>;
  /** Those that `with` makes, which may differ from day to day. They come after `starts`. */
  combinations?: Iterable<JobRequest> | undefined;
  /** The origins that the user named. */
  origins: string[];
}

export function startsOf(
  { start = [], sitemaps, follow, render }: CheckedJob,
  lists: Iterable<string>[],
  accounts: Accounts,
  calendar: DateContext,
): Starts {
  const isList = start.length > 1 && follow?.length === 0;
  const page = (url: string): JobRequest => startRequest(render ? url : splitFragment(url)[0]);
  const listed = (url: string): JobRequest => Object.assign(page(url), { isListed: true });
  function* pages(): Generator<JobRequest> {
    for (const entry of start) {
      if (typeof entry === 'string') yield isList ? listed(entry) : page(entry);
      else if (!entry.with) yield* requestRequests(entry, calendar);
    }
    for (const list of lists) for (const href of list) yield listed(accounts.strip(href));
  }
  const varied = start.filter((entry) => typeof entry !== 'string').filter((entry) => entry.with);
  function* combinations(): Generator<JobRequest> {
    for (const rule of varied) yield* requestRequests(rule, calendar);
  }

  const ofPages = new Set<string>();
  for (const request of pages()) ofPages.add(request.startOrigin);
  for (const rule of varied) {
    const [first] = requestRequests(rule, calendar);
    if (first) ofPages.add(first.startOrigin);
  }
  const named = sitemaps === true ? [...ofPages].map((origin) => `${origin}/robots.txt`) : sitemaps || [];
  const maps = named.map((href) => startRequest(accounts.strip(href), true));
  const ofRules = (follow ?? []).flatMap(
    ({ request }) => /^https?:\/\/[^/?#{]+(?=[/?#]|$)/i.exec(request?.url ?? '')?.[0] ?? [],
  );
  return {
    starts: {
      *[Symbol.iterator]() {
        yield* maps;
        yield* pages();
      },
    },
    combinations: varied.length > 0 ? { [Symbol.iterator]: combinations } : undefined,
    origins: [
      ...new Set([
        ...maps.map((request) => request.startOrigin),
        ...ofPages,
        ...ofRules.flatMap((url) => URL.parse(url)?.origin ?? []),
      ]),
    ],
  };
}

/** The first request for a page, or else for a sitemap. */
export function firstStart({ starts, combinations = [] }: Omit<Starts, 'origins'>): JobRequest | undefined {
  let sitemap: JobRequest | undefined;
  for (const requests of [starts, combinations]) {
    for (const request of requests) {
      if (request.role === 'start') return request;
      sitemap ??= request;
    }
  }
  return sitemap;
}
