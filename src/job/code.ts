// A job's own code: `extract` and `transform`, given as functions or named as modules.
import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import * as z from 'zod/mini';
import { requestKeys, withoutConflict } from '../config/job/request.js';
import type { Json } from '../config/job/rules.js';
import { check } from '../config/schema.js';
import { section } from '../config/values.js';
import { digest } from '../digest.js';
import { ConfigError, fileError, messageOf, PageError } from '../errors.js';
import type { Extraction, Link } from '../extract/extraction.js';
import { onFirstUse } from '../extract/libraries.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { checkedHeaders } from '../fetch/layers/identity.js';
import { routedUrl } from '../url.js';
import { loadPageOf, type Page } from './page.js';
import type { ScrapedRecord } from './request.js';

type Extracted<Item> = Item | Item[] | null | undefined;

/** A function that only follows links need return nothing. */
// biome-ignore lint/suspicious/noConfusingVoidType: `undefined` would refuse a function without a return.
type MaybeExtracted<Item> = Extracted<Item> | void;
type ExtractReturn<Item> =
  | MaybeExtracted<Item>
  | Promise<MaybeExtracted<Item>>
  | Generator<MaybeExtracted<Item>>
  | AsyncGenerator<MaybeExtracted<Item>>;

export type Extract<Item = object> = (page: Page) => ExtractReturn<Item>;
export type Transform<From = ScrapedRecord, Item = object> = (
  record: From,
) => Extracted<Item> | Promise<Extracted<Item>>;

export type CodeKey = 'extract' | 'transform';

export interface Code {
  extract?: Extract | undefined;
  transform?: Transform | undefined;
  /** For each function that comes from a module, a digest of that file. */
  modules?: Partial<Record<CodeKey, string>> | undefined;
}

/** A module's default export, which is loaded at its first call or by `load`. */
export function openModule(key: CodeKey, file: string) {
  const refuse = (message: string): ConfigError => new ConfigError([{ path: [key], message }]);
  let stamp: string;
  try {
    // Line ends differ between checkouts of the same code.
    stamp = digest(readFileSync(file, 'utf8').replaceAll('\r\n', '\n'));
  } catch (error) {
    throw refuse(fileError(`read ${file}`, error).message);
  }
  async function importIt(): Promise<(input: unknown) => never> {
    // With the digest, a scheduler that runs for weeks takes up an edited file.
    const url = `${pathToFileURL(resolve(file)).href}?${stamp}`;
    const { default: exported } = await import(url).catch((error: unknown) => {
      throw refuse(`cannot load ${file}${syntaxFaultIn(file, error)}: ${described(error)}`);
    });
    if (typeof exported === 'function') return exported as (input: unknown) => never;
    throw refuse(`expected a function as the default export of ${file}. Write: export default function (…) { … }`);
  }
  let loading: ReturnType<typeof importIt> | undefined;
  const load = (): ReturnType<typeof importIt> => {
    loading ??= importIt();
    return loading;
  };
  return { stamp, load, call: async (input: unknown): Promise<never> => (await load())(input) };
}

const parser = onFirstUse('acorn', (acorn: typeof import('acorn')) => acorn);

/** Node does not say where a module's syntax is wrong, so the file is parsed again. */
function syntaxFaultIn(file: string, error: unknown): string {
  if ((error as Error | undefined)?.name !== 'SyntaxError' || !/\.m?js$/.test(file)) return '';
  try {
    parser().parse(readFileSync(file, 'utf8'), { ecmaVersion: 'latest', sourceType: 'module' });
    return '';
  } catch (fault) {
    const line = (fault as { loc?: { line: number } }).loc?.line;
    return line ? `:${line}` : '';
  }
}

/** The error's message, with the line of the job's module that it came from. Only such a module's URL has a query. */
function described(error: unknown): string {
  const [, url, line] =
    /^ +at .*?(file:[^?\s]+)\?[\w-]+:(\d+):\d+/m.exec((error as Error | undefined)?.stack ?? '') ?? [];
  const message = messageOf(error).replace(/\.$/, '');
  return url ? `${message} (${basename(fileURLToPath(url))}:${line})` : message;
}

/** Loads the modules now, so that a mistake in one is reported before any request. */
export async function loadCode(written: { [Key in CodeKey]?: string | Code[Key] | undefined }): Promise<Code> {
  const code: Code = {};
  for (const key of ['extract', 'transform'] as const) {
    const one = written[key];
    const module = typeof one === 'string' ? openModule(key, one) : undefined;
    Object.assign(code, { [key]: module ? await module.load() : one });
    if (module) code.modules = { ...code.modules, [key]: module.stamp };
  }
  return code;
}

/** What represents a function in a digest: the digest of its module, or else its source. */
export function textOfCode(code: Code, key: CodeKey): string | undefined {
  return code.modules?.[key] ?? code[key]?.toString();
}

const pageRequest = section({ url: z.string(), ...requestKeys }).check(withoutConflict);

/** What a call of `page.follow` asks for. It is kept with the records, so it must be plain JSON. */
function linkFor(target: unknown, carry: unknown, baseUrl: string): Link[] {
  if (target === null || target === undefined) return [];
  const [plain, carried] = JSON.parse(JSON.stringify([target, carry])) as [unknown, Record<string, Json> | null];
  if (typeof carried !== 'object' || Array.isArray(carried)) throw new Error('page.follow takes an object to carry');
  const stray = ['meta', 'carry', 'cb_kwargs', 'userData'].find((key) => Object.hasOwn(Object(plain), key));
  if (stray) throw new Error(`a request has no ${stray}. Give it as the second argument: page.follow(request, { … })`);
  const { url: reference, ...request } = check(pageRequest, typeof plain === 'string' ? { url: plain } : plain);
  checkedHeaders(request.headers ?? {}, ['headers']);
  const url = routedUrl(reference, baseUrl)?.href;
  return url ? [{ url, request, ...(carried && { carry: carried }) }] : [];
}

export async function callExtract(
  extract: Extract,
  response: FetchResponse,
  carry: Record<string, Json>,
): Promise<Pick<Extraction, 'records' | 'links'>> {
  const links: Link[] = [];
  const follow = (...call: Parameters<typeof linkFor>): void => void links.push(...linkFor(...call));
  const page = (await loadPageOf())(response, { carry: structuredClone(carry), follow });
  const items = await objectsFrom('extract', () => extract(page));
  return { records: items.map((item) => ({ type: 'page', fields: item as Record<string, Json> })), links };
}

export async function transformAll(transform: Transform, records: ScrapedRecord[]): Promise<ScrapedRecord[]> {
  const results: ScrapedRecord[] = [];
  for (const record of records) {
    for (const item of await objectsFrom('transform', () => transform(record)))
      results.push({ url: record.url, ...item });
  }
  return results;
}

async function objectsFrom(key: CodeKey, call: () => unknown): Promise<object[]> {
  try {
    const result = (await call()) ?? [];
    const isGenerator = /Generator\]$/.test(Object.prototype.toString.call(result));
    const items: unknown[] = isGenerator ? [] : [result].flat();
    if (isGenerator) for await (const item of result as AsyncIterable<unknown>) items.push(...[item ?? []].flat());
    if (items.some((item) => !item || typeof item !== 'object')) {
      throw new Error('it must give an object, a list of them or null');
    }
    return items as object[];
  } catch (cause) {
    throw new PageError('extraction', `${key} failed: ${described(cause)}`, { cause });
  }
}
