import { type Declarations, type Declared, declaredIn, knownNames, variablesIn } from '../config/job/declared.js';
import { placeholdersIn } from '../config/job/placeholders.js';
import { isJsonPath, type Json } from '../config/job/rules.js';
import { combinationsOf, counterOf, type DateContext, isCursor, isOpen, oneDay } from '../config/job/with.js';
import { suggestion } from '../config/values.js';
import { ConfigError, type ConfigProblem, messageOf } from '../errors.js';
import { checkFields, checkSource, problem, type RulePath } from '../extract/checks/fields.js';
import { checkSelector } from '../extract/checks/selector.js';
import { checkedHeaders } from '../fetch/layers/identity.js';
import { fillUrl } from '../fetch/request/compose.js';
import { firstValueOf } from './paging.js';

/** The mistakes in a job's requests that can be found without making one. */
export function checkRequests(
  job: Declarations & DateContext & { records?: unknown; extract?: unknown },
): ConfigProblem[] {
  const everywhere = knownNames(job);
  const usedElsewhere = placeholdersIn(JSON.stringify([job.records, job.follow]));
  return declaredIn(job).flatMap((declared) => {
    const known = declared.path[0] === 'start' ? Object.keys(declared.rule.with ?? {}) : everywhere;
    const problems = [...checkWith(declared, job, usedElsewhere), ...checkParts(declared, known)];
    return problems.length > 0 ? problems : checkUrl(declared, job);
  });
}

export function checkReject(reject: string | undefined): ConfigProblem[] {
  if (reject === undefined) return [];
  if (!isJsonPath(reject)) return problem(['reject'], checkSelector(reject));
  return checkSource({ json: reject }, 'page', []).map(({ message }) => ({ path: ['reject'], message }));
}

/** Warns of a word such as "today" in a list. It is likely meant as a date, though a site may really take the word. */
export function requestWarnings(job: Declarations): string[] {
  const values = declaredIn(job).flatMap(({ rule }) => Object.entries(rule.with ?? {}));
  return values.flatMap(([name, list]) => {
    const day = Array.isArray(list) && list.find((item) => /^(today|yesterday|tomorrow)$/.test(String(item)));
    return day ? `The list for {${name}} sends "${day}" as a word. For its date, write ${oneDay(String(day))}.` : [];
  });
}

function checkWith({ rule, path }: Declared, calendar: DateContext, usedElsewhere: string[]): ConfigProblem[] {
  const { with: values = {}, ...request } = rule;
  const used = placeholdersIn(JSON.stringify(request));
  const open = Object.entries(values).flatMap(([name, value]) => (isOpen(value) ? [name] : []));
  return Object.entries(values).flatMap(([name, value]) => {
    const at = [...path, 'with', name];
    const isUsed = used.includes(name) || (!isOpen(value) && usedElsewhere.includes(name));
    return [
      ...problem(at, !isUsed && `nothing uses it. Write "{${name}}" in the url, the body or a header`),
      ...problem(
        at,
        open.indexOf(name) > 0 && `only one value can be open-ended, and ${open[0]} is. Give this one a to`,
      ),
      ...(isCursor(value)
        ? checkFields({ next: value.next, ...(value.while && { while: value.while }) }, 'page', at)
        : []),
      ...(Array.isArray(value) || isCursor(value) ? [] : attempt(at, () => counterOf(value, calendar))),
    ];
  });
}

function checkParts({ rule, path }: Declared, known: string[]): ConfigProblem[] {
  const { url = '', method, json, form, headers = {} } = rule;
  const unknown = (name: string, remedy = 'Add one, or write the braces as %7B and %7D.'): string =>
    `{${name}} names no with value and no carried field.${suggestion(name, known) || ` ${remedy}`}`;
  const isInQuery = method === 'GET' && variablesIn({ form }, known).length > 0;
  const texts = Object.fromEntries(Object.keys(headers).map((name) => [name, String(headers[name])]));
  return [
    // In a query, braces may be a part of GraphQL or JSON, so there only a whole value can be a misspelt name.
    ...[...url.matchAll(/(?<=^[^?]*|=)\{(\w+)\}/g)].flatMap(([, name = '']) =>
      problem([...path, 'url'], !known.includes(name) && unknown(name)),
    ),
    // A page's form holds no GraphQL, so any braces in it are checked. In a request's form, only a whole value is.
    ...Object.entries(form ?? {}).flatMap(([key, value]) =>
      [...String(value).matchAll(rule.url === undefined ? /(?<!\$)\{([a-z_]\w*)\}/gi : /^\{(\w+)\}$/g)].flatMap(
        ([, name = '']) => problem([...path, 'form', key], !known.includes(name) && unknown(name, 'Add one.')),
      ),
    ),
    ...checkValues(json ?? (form as Json | undefined), known, [...path, form ? 'form' : 'json']),
    ...problem([...path, 'form'], isInQuery && 'a GET sends its form in the URL. Write this variable in the url'),
    ...attempt(path, () => checkedHeaders(texts, [...path, 'headers'])),
  ];
}

function checkValues(value: Json | undefined, known: string[], path: RulePath): ConfigProblem[] {
  if (!value || typeof value !== 'object') return [];
  const entries = Object.entries(value);
  const [name = '', inner] = entries[0] ?? [];
  // YAML reads `page: {page}` as keys and values.
  if (
    entries.length === 1 &&
    inner === null &&
    known.includes(name) &&
    path.at(-1) !== 'json' &&
    path.at(-1) !== 'form'
  ) {
    return problem(path, `a placeholder needs quotes: "{${name}}"`);
  }
  return entries.flatMap(([key, item]) =>
    checkValues(item, known, [...path, Array.isArray(value) ? Number(key) : key]),
  );
}

function checkUrl({ rule, path }: Declared, calendar: DateContext): ConfigProblem[] {
  const { url, with: rules = {} } = rule;
  if (url === undefined || path[0] !== 'start') return [];
  const [closed] = combinationsOf(rules, calendar);
  const open = Object.entries(rules).flatMap(([name, one]) =>
    isOpen(one) ? [[name, firstValueOf(one, calendar)]] : [],
  );
  const message = `expected an http or https URL such as https://example.com/, got ${JSON.stringify(url)}`;
  return problem([...path, 'url'], !fillUrl(url, { ...closed, ...Object.fromEntries(open) }) && message);
}

function attempt(path: RulePath, check: () => unknown): ConfigProblem[] {
  try {
    check();
    return [];
  } catch (error) {
    return error instanceof ConfigError ? [...error.problems] : [{ path, message: messageOf(error) }];
  }
}
