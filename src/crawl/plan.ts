import type { RecordRule, Rules } from '../config/rules.js';
import { type CheckedConfig, type CheckedJob, check, type JobConfig, jobSection } from '../config/schema.js';
import { CACHE_DEFAULTS, type CacheSettings, HTTP_DEFAULTS, type HttpSettings } from '../config/settings.js';
import { readUrlList } from '../config/url-list.js';
import { given, suggestion } from '../config/values.js';
import { ConfigError, type ConfigProblem } from '../errors.js';
import { checkRules, checkSelector } from '../extract/check.js';
import { GENERAL_FIELDS } from '../extract/extraction.js';
import { takeBasicAuth } from '../fetch/identity.js';
import type { Page } from './page.js';
import type { ScrapedRecord, Task } from './task.js';

type Extracted<Item> = Item | Item[] | null | undefined;

/** A job as the library takes it: one of the config's shape, which may extract with a function. */
export interface Job<Item extends object = ScrapedRecord> extends JobConfig {
  /** Names the job's history and its default output. Default: the host of its first start URL. */
  name?: string;
  /** Gives a page's records, in place of `records`. Links still come from `follow`. */
  extract?: (page: Page) => Extracted<Item> | Promise<Extracted<Item>>;
  /** Lets the results of `extract` be cached. Change it when the function's behaviour changes. */
  version?: string | number;
}

/** A job's settings with the defaults filled in: all that visiting a page needs. */
export interface Settings
  extends Omit<CheckedJob, 'start' | 'startFile' | 'sitemaps' | 'cache' | 'http'>,
    Pick<Job<object>, 'name' | 'extract' | 'version'> {
  cache: CacheSettings;
  http: HttpSettings;
  /** The origins that the user named. */
  origins: string[];
  basicAuth?: Record<string, string>;
}

/** A job that was checked and is ready to crawl. */
export interface Plan extends Settings {
  name: string;
  starts: Task[];
}

const SITEMAP_PATH = /sitemap[^/]*\.(xml|txt)(\.gz)?$/i;

export function namedJob(name: string, { jobs = {} }: CheckedConfig): CheckedJob & { name: string } {
  if (Object.hasOwn(jobs, name)) return { ...jobs[name], name };
  const names = Object.keys(jobs);
  const hint =
    suggestion(name, names) || (names.length > 0 ? ` The jobs are ${names.join(', ')}.` : ' The config has no jobs.');
  throw new ConfigError(`There is no job named "${name}".${hint}`);
}

/** A job's own `cache` and `http` go over the config's, and those over the defaults. */
export function settle(job: CheckedJob, config: CheckedConfig): Pick<Settings, 'cache' | 'http'> {
  const headers = { ...config.http?.headers, ...job.http?.headers };
  const cache = { ...CACHE_DEFAULTS, ...given(config.cache), ...given(job.cache) };
  if (cache.offline && !cache.enabled) {
    throw new ConfigError('An offline crawl needs the cache. Drop --offline or --no-cache.');
  }
  return { cache, http: { ...HTTP_DEFAULTS, ...given(config.http), ...given(job.http), headers } };
}

/** Finds every mistake that can be found without a request. */
export async function planJob(wanted: string | Job<object>, config: CheckedConfig): Promise<Plan> {
  const { name, extract, version, ...written }: Job<object> =
    typeof wanted === 'string' ? namedJob(wanted, config) : wanted;
  const checked = check(jobSection, written);
  const { start = [], startFile, sitemaps, ...job } = checked;
  const problems = [...checkRules(job), ...checkPageSelectors(job), ...(extract ? [] : checkExpectations(job))];
  if (extract && job.records) problems.push({ path: ['records'], message: 'expected records or extract, not both' });
  if (problems.length > 0) throw new ConfigError(problems);

  const basicAuth: Record<string, string> = {};
  const toTask = (href: string, isSitemap?: boolean): Task => {
    const url = new URL(href);
    const authorization = takeBasicAuth(url);
    if (authorization) basicAuth[url.origin] = authorization;
    const role = isSitemap || SITEMAP_PATH.test(url.pathname) ? 'sitemap' : 'start';
    return { url: url.href, role, depth: 0, startOrigin: url.origin, site: url.host };
  };
  const pages = [...start, ...(startFile ? await readUrlList(startFile) : [])].map((href) => toTask(href));
  const robotsFiles = (): string[] => [...new Set(pages.map((page) => `${page.startOrigin}/robots.txt`))];
  const starts = [...(sitemaps === true ? robotsFiles() : sitemaps || []).map((href) => toTask(href, true)), ...pages];
  if (!starts[0]) throw new ConfigError('The job has no start URL. Give one, or set start, startFile or sitemaps.');

  const origins = [...new Set(starts.map((task) => task.startOrigin))];
  return {
    ...job,
    ...settle(checked, config),
    extract,
    version,
    name: name ?? starts[0].site,
    starts,
    origins,
    basicAuth,
  };
}

export function carriedFields({ follow = [] }: Rules): string[] {
  return [...new Set(follow.flatMap((rule) => Object.keys(rule.carry ?? {})))];
}

export function hasSeveralKinds({ records = {} }: Rules): boolean {
  return Object.keys(records).length > 1;
}

/** The rule that made a record. */
export function kindOf(record: ScrapedRecord, { records = {} }: Rules): RecordRule | undefined {
  const kinds = Object.values(records);
  return kinds.length > 1 ? records[String(record.type)] : kinds[0];
}

/** Every key that a record of these rules can have, in order. */
export function columnsOf(rules: Rules): string[] {
  const declared = rules.records
    ? Object.values(rules.records).flatMap((kind) => Object.keys(kind.fields))
    : [...GENERAL_FIELDS, ...(rules.markdown ? ['markdown'] : [])];
  return [...new Set(['url', ...(hasSeveralKinds(rules) ? ['type'] : []), ...declared, ...carriedFields(rules)])];
}

function checkPageSelectors({ login, reject, render }: CheckedJob): ConfigProblem[] {
  const { waitFor, click } = typeof render === 'object' ? render : {};
  const selectors = {
    'login.form': login?.form,
    'login.loggedOut': login?.loggedOut,
    reject,
    'render.waitFor': waitFor,
    'render.click': click,
  };
  return Object.entries(selectors).flatMap(([setting, selector]) => {
    const message = selector && checkSelector(selector);
    return message ? [{ path: setting.split('.'), message }] : [];
  });
}

function checkExpectations(job: CheckedJob): ConfigProblem[] {
  const columns = columnsOf(job);
  return Object.keys((job.expect || undefined)?.fields ?? {})
    .filter((field) => !columns.includes(field))
    .map((field) => ({
      path: ['expect', 'fields', field],
      message: `no record has this field.${suggestion(field, columns) || ` Expected one of ${columns.join(', ')}.`}`,
    }));
}
