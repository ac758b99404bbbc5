import { dayAt } from '../config/job/dates.js';
import { type Declarations, declaredIn } from '../config/job/declared.js';
import type { Rules } from '../config/job/page-rules.js';
import type { RecordRule } from '../config/job/rules.js';
import { TokenFields } from '../config/job/tokens.js';
import { type CheckedConfig, type CheckedJob, check, type JobConfig, jobSection } from '../config/schema.js';
import { CACHE_DEFAULTS, type CacheSettings, HTTP_DEFAULTS, type HttpSettings } from '../config/settings.js';
import { openUrlList } from '../config/url-lists/url-list.js';
import { given, suggestion } from '../config/values.js';
import { ConfigError, type ConfigProblem } from '../errors.js';
import { problem } from '../extract/checks/fields.js';
import { checkRules, checkSelector } from '../extract/checks/rules.js';
import { GENERAL_FIELDS } from '../extract/extraction.js';
import { checkReject, checkRequests, requestWarnings } from './check-requests.js';
import { type Code, type Extract, loadCode, type Transform, textOfCode } from './code.js';
import { hasFileFields } from './file-fields.js';
import type { ScrapedRecord } from './request.js';
import { Accounts, firstStart, type Starts, startsOf } from './starts.js';

/** A job as the library takes it: one of the config's shape, whose code may be given as functions. */
export interface Job<Item extends object = ScrapedRecord> extends Omit<JobConfig, 'extract' | 'transform'> {
  /** Names the job's history and its default output. Default: the host of its first start URL. */
  name?: string;
  /** Gives a page's records, in place of `records`: a function, or a module whose default export is one. */
  extract?: Extract<Item> | string | undefined;
  /** Cleans a record, or drops it by giving null: a function, or a module whose default export is one. */
  transform?: Transform<ScrapedRecord, Item> | string | undefined;
  /** @internal Lists of more start URLs, which were checked as they were read. */
  listed?: Iterable<string>[] | undefined;
}

/** A job's settings with the defaults filled in: all that visiting a page needs. */
export interface Settings
  extends Omit<CheckedJob, 'start' | 'startFile' | 'sitemaps' | 'cache' | 'http' | keyof Code>,
    Code,
    Pick<Declarations, 'requests'>,
    Pick<Job<object>, 'name'> {
  cache: CacheSettings;
  http: HttpSettings;
  /** The origins that the user named. */
  origins: string[];
  basicAuth?: Record<string, string>;
  /** By kind, the fields that its `ignore` names. They are kept apart from `records`, whose digest keys the cache. */
  ignored?: Record<string, string[]> | undefined;
  /** The day on which the run began, for the ranges of `with`. */
  today?: string | undefined;
}

/** A job that was checked and is ready to crawl. */
export interface Plan extends Settings, Starts {
  name: string;
  /** The file of its start URLs, if it has one. */
  startFile?: string | undefined;
  /** Problems to tell the user, though the job can run. */
  warnings?: string[] | undefined;
}

const NO_FILES_FROM_CODE =
  'only a field with "as: file" downloads, and extract has no fields. Write records in its place, or drop files';

export function namedJob(name: string, { jobs = {} }: CheckedConfig): CheckedJob & { name: string } {
  if (Object.hasOwn(jobs, name)) return { ...jobs[name], name };
  const names = Object.keys(jobs);
  const hint =
    suggestion(name, names) || (names.length > 0 ? ` The jobs are ${names.join(', ')}.` : ' The config has no jobs.');
  throw new ConfigError(`There is no job named "${name}".${hint}`);
}

/** A job's own `cache` and `http` override the config's, and those override the defaults. */
export function settle(
  job: Pick<CheckedJob, 'cache' | 'http'>,
  config: CheckedConfig,
): Pick<Settings, 'cache' | 'http'> {
  const headers = { ...config.http?.headers, ...job.http?.headers };
  const cache = { ...CACHE_DEFAULTS, ...given(config.cache), ...given(job.cache) };
  if (cache.offline && !cache.enabled) {
    throw new ConfigError('An offline run needs the cache. Drop --offline or --no-cache.');
  }
  return { cache, http: { ...HTTP_DEFAULTS, ...given(config.http), ...given(job.http), headers } };
}

/** Finds every mistake that can be found without a request. */
export async function planJob(wanted: string | Job<object>, config: CheckedConfig, now = Date.now()): Promise<Plan> {
  const { name, listed = [], ...written }: Job<object> = typeof wanted === 'string' ? namedJob(wanted, config) : wanted;
  const functions = Object.entries(written).filter(([key, value]) => isCodeKey(key) && typeof value === 'function');
  const accounts = new Accounts();
  const checked = accounts.takeFrom(
    check(jobSection, { ...written, ...Object.fromEntries(functions.map(([key]) => [key, undefined])) }),
  );
  const { start = [], startFile, sitemaps: _sitemaps, extract, transform, ...job } = checked;
  const requests = requestsIn(start);
  const today = declaredIn({ ...job, requests }).some(({ rule }) => rule.with) ? dayAt(now, job.timezone) : undefined;
  const problems = [
    ...checkRules(job),
    ...checkRequests({ ...job, requests, today }),
    ...checkPageSelectors(job),
    ...checkReject(job.reject),
    ...(written.extract || written.transform ? [] : checkNamedFields(job)),
    ...problem(['records'], written.extract && job.records && 'expected records or extract, not both'),
    ...problem(['files'], written.extract && job.files && !hasFileFields(job) && NO_FILES_FROM_CODE),
  ];
  if (problems.length > 0) throw new ConfigError(problems);

  const list = startFile ? await openUrlList(startFile) : undefined;
  const starts = startsOf(checked, list ? [list, ...listed] : listed, accounts, { ...job, today });
  const [first = firstStart(starts)] = starts.starts;
  if (!first) throw new ConfigError('The job has no start URL. Give one, or set start, startFile or sitemaps.');
  const warnings = [...(list?.warning ? [list.warning] : []), ...requestWarnings({ ...job, requests })];
  return {
    ...job,
    ...splitOffIgnored(job),
    ...settle(checked, config),
    ...(await loadCode({ extract, transform, ...Object.fromEntries(functions) })),
    ...starts,
    name: name ?? first.site,
    startFile,
    requests,
    today,
    basicAuth: accounts.basicAuth,
    warnings: warnings.length > 0 ? warnings : undefined,
  };
}

/** A job's settings for work that visits none of its pages. Its code is not loaded. */
export function settingsOf(job: CheckedJob, config: CheckedConfig): Settings {
  const code = { extract: undefined, transform: undefined };
  return { ...job, ...splitOffIgnored(job), ...settle(job, config), ...code, origins: [] };
}

function splitOffIgnored({ records }: Pick<CheckedJob, 'records'>): Pick<Settings, 'records' | 'ignored'> {
  const kinds = Object.entries(records ?? {});
  if (!kinds.some(([, { ignore }]) => ignore)) return {};
  return {
    records: Object.fromEntries(kinds.map(([name, { ignore: _ignore, ...rule }]) => [name, rule])),
    ignored: Object.fromEntries(kinds.map(([name, { ignore = [] }]) => [name, ignore])),
  };
}

function isCodeKey(key: string): boolean {
  return key === 'extract' || key === 'transform';
}

function requestsIn(start: NonNullable<CheckedJob['start']>): Declarations['requests'] {
  const entries = start.flatMap((entry, index) => (typeof entry === 'string' ? [] : [[index, entry] as const]));
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** What decides a run's records beyond the settings that every job has. Empty for a job that uses none of it. */
export function requestFacts(plan: Plan): unknown[] {
  const facts = [plan.requests, plan.today, plan.modules, textOfCode(plan, 'transform')];
  return facts.some((fact) => fact !== undefined) ? facts : [];
}

/** The carried fields that records get, which tokens are not. */
export function carriedFields(rules: Rules): string[] {
  const names = new Set(rules.follow?.flatMap((rule) => Object.keys(rule.carry ?? {})));
  return [...names.difference(new TokenFields(rules).named)];
}

export function hasSeveralKinds({ records = {} }: Rules): boolean {
  return Object.keys(records).length > 1;
}

/** The rule that made a record. */
export function kindOf(record: ScrapedRecord, { records = {} }: Rules): RecordRule | undefined {
  const kinds = Object.values(records);
  return kinds.length > 1 ? records[String(record.type)] : kinds[0];
}

/** The fields of a kind of record that the output gets, apart from carried ones. */
export function ownColumnsOf({ fields, omit }: RecordRule): string[] {
  return Object.keys(fields).filter((name) => !omit?.includes(name));
}

/** Every key that a record of these rules can have, in order. */
export function columnsOf(rules: Rules): string[] {
  const kinds = Object.values(rules.records ?? {});
  const isOmitted = (name: string): boolean => kinds.length > 0 && kinds.every(({ omit }) => omit?.includes(name));
  const carried = carriedFields(rules).filter((name) => !isOmitted(name));
  const declared = rules.records
    ? kinds.flatMap(ownColumnsOf)
    : [...GENERAL_FIELDS, ...(rules.markdown ? ['markdown'] : [])];
  return [...new Set(['url', ...(hasSeveralKinds(rules) ? ['type'] : []), ...declared, ...carried])];
}

function checkPageSelectors({ login, render }: CheckedJob): ConfigProblem[] {
  const { waitFor, click } = typeof render === 'object' ? render : {};
  const selectors = {
    'login.form': login?.form,
    'login.loggedOut': login?.loggedOut,
    'render.waitFor': waitFor,
    'render.click': click,
  };
  return Object.entries(selectors).flatMap(([setting, selector]) => {
    const message = selector && checkSelector(selector);
    return message ? [{ path: setting.split('.'), message }] : [];
  });
}

function checkNamedFields(job: CheckedJob): ConfigProblem[] {
  const columns = columnsOf(job);
  const named = [
    ...Object.keys((job.expect || undefined)?.fields ?? {}).map((field) => ({
      field,
      path: ['expect', 'fields', field],
    })),
    ...(job.sort ?? []).map((field) => ({ field: field.replace(/^-/, ''), path: ['sort'] })),
  ];
  return named
    .filter(({ field }) => !columns.includes(field))
    .map(({ field, path }) => ({
      path,
      message: `no record has ${path.length > 1 ? 'this field' : `the field "${field}"`}.${suggestion(field, columns) || ` Expected one of ${columns.join(', ')}.`}`,
    }));
}
