import { hostOf, matchesGlob, matchesPattern, originOf, splitFragment, typedUrl } from '../url.js';
import type { Settings } from './plan.js';
import type { JobRequest } from './request.js';

const TRACKING_PARAMS = [
  'utm_*',
  'gclid',
  'gbraid',
  'wbraid',
  'dclid',
  'fbclid',
  'msclkid',
  'yclid',
  'igshid',
  'mc_cid',
  'mc_eid',
  '_ga',
  '_gl',
];

/** Taken out of a path, unless the job has its own `dropParams`. */
const SESSION_PARAMS = ['jsessionid', 'phpsessid', 'sessionid', 'session_id', 'sessid'];

/** `;name=value`, a `/name=value` segment, and ASP.NET's `/(S(value))`, which counts as `sessionid`. */
const PATH_PARAM = /[;/]([\w.-]+)=[^;/]*|\/\((?:[A-Z]\([\w-]+\))*S\(\w+\)(?:[A-Z]\([\w-]+\))*\)(?=\/)/g;

export const OFF_THE_SITE = 'off the site';

const LOGOUT = /(?<![a-z])(log|sign)[-_]?(out|off)(?![a-z])/i;

/** Which URLs belong to a run. */
export class Scope {
  readonly #namedHosts: Set<string>;
  readonly #hostGlobs: string[];

  constructor(private readonly settings: Settings) {
    this.#namedHosts = new Set(settings.origins.map((origin) => hostOf(`${origin}/`)));
    // People paste a whole URL where a host is asked for, and write international names without Punycode.
    this.#hostGlobs = (settings.hosts ?? []).map((glob) => typedUrl(glob)?.host ?? glob.toLowerCase());
  }

  /** Why a link or redirect from `from` is not followed; undefined when it is. */
  objectionTo(url: string, from: Pick<JobRequest, 'site'>): string | undefined {
    const { include, exclude, login } = this.settings;
    const host = hostOf(url);
    const isOnSite =
      host === from.site || this.#namedHosts.has(host) || this.#hostGlobs.some((glob) => matchesPattern(glob, host));
    if (!isOnSite) return OFF_THE_SITE;
    if (exclude?.some((glob) => matchesGlob(glob, url))) return 'excluded';
    if (include && !include.some((glob) => matchesGlob(glob, url))) return 'not included';
    if (login && LOGOUT.test(url.slice(originOf(url).length))) return 'a logout';
    return undefined;
  }

  /** Takes out tracking parameters, session ids, and credentials that a page put in a link. The rest stays. */
  clean(link: string): string {
    const [page, route] = splitFragment(link);
    if (route) return this.settings.render ? this.clean(page) + route : this.clean(page);
    if (!/[?@=(]/.test(link)) return link;
    const url = this.#cleanPath(hostOf(link).includes('@') ? link.replace(/\/\/[^/]*@/, '//') : link);
    const queryStart = url.indexOf('?');
    if (queryStart < 0) return url;
    const { dropParams = TRACKING_PARAMS } = this.settings;
    const pairs = url.slice(queryStart + 1).split('&');
    const kept = pairs.filter((pair) => !dropParams.some((glob) => matchesPattern(glob, pair.split('=')[0] ?? '')));
    if (kept.length === pairs.length) return url;
    return url.slice(0, queryStart) + (kept.length > 0 ? `?${kept.join('&')}` : '');
  }

  #cleanPath(url: string): string {
    if (!/^[^?]*[=(]/.test(url)) return url;
    const { dropParams = SESSION_PARAMS } = this.settings;
    const isDropped = (name: string): boolean =>
      dropParams.some((glob) => matchesPattern(glob.toLowerCase(), name.toLowerCase()));
    const origin = originOf(url);
    const [, path = '', query] = /^([^?]*)(.*)/s.exec(url.slice(origin.length)) ?? [];
    const kept = path.replace(PATH_PARAM, (param, name = 'sessionid') => (isDropped(name) ? '' : param));
    return `${origin}${kept.startsWith('/') ? '' : '/'}${kept}${query}`;
  }
}
