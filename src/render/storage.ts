// `render.storage`, and the secrets in it. The page gets their values, and the site too. All that lies between the two,
// which is the cache, recordings and messages, sees a stand-in for each.
import { isUtf8 } from 'node:buffer';
import { isDeepStrictEqual } from 'node:util';
import { Body } from '../cache/pages/body.js';
import { expandVariables, splitAtVariables, type Variables } from '../config/variables.js';
import { digest } from '../digest.js';
import { formEncoded } from '../extract/links/url-encoding.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import type { Concealment } from '../fetch/layers/as-sent.js';
import { originOf } from '../url.js';
import type { Subrequest } from './subrequest.js';

/** A shorter value could be any word, so it is looked for only in requests, and only as a whole word. */
const DISTINCTIVE_LENGTH = 8;
const STAND_IN = /__secret_\w+?_\d+__/g;

export class PageStorage implements Concealment {
  /** Stands for the values, since another account gets other answers. Undefined if none is secret. */
  readonly account: string | undefined;
  readonly #entries: { name: string; value: string; isSecret: boolean }[] = [];
  /** By each spelling of a secret. */
  readonly #standIns = new Map<string, string>();
  readonly #spellings: Map<string, string>;
  readonly #any: RegExp | undefined;
  readonly #distinctive: RegExp | undefined;

  /** A replay needs no variables: the page then gets the stand-ins, which the recording has too. */
  constructor(written: Record<string, string>, variables: Variables, isReplay: boolean) {
    for (const [name, text] of Object.entries(written)) {
      const secrets = splitAtVariables(text).flatMap((part) => (part.text.startsWith('$$') ? [] : (part.name ?? [])));
      const absent = isReplay ? secrets.filter((secret) => !variables[secret] && !text.includes(`{${secret}:-`)) : [];
      const known = { ...variables, ...Object.fromEntries(absent.map((secret) => [secret, standIn(secret, 0)])) };
      const value = expandVariables(text, known, ['render', 'storage', name]);
      this.#entries.push({ name, value, isSecret: secrets.length > 0 });
      for (const secret of secrets) {
        for (const [index, spelling] of spellingsOf(variables[secret] ?? '').entries()) {
          if (spelling) this.#standIns.getOrInsert(spelling, standIn(secret, index));
        }
      }
    }
    const spellings = [...this.#standIns.keys()].sort((a, b) => b.length - a.length);
    this.#spellings = new Map(this.#standIns.entries().map(([spelling, name]) => [name, spelling]));
    this.#any = patternFor(spellings);
    this.#distinctive = patternFor(spellings.filter(({ length }) => length >= DISTINCTIVE_LENGTH));
    this.account = this.#entries.some(({ isSecret }) => isSecret) ? digest(JSON.stringify(spellings)) : undefined;
  }

  /** A script that fills the storage before the page's own run. Only the `named` origins get the secrets. */
  scriptFor(named: string[]): string | undefined {
    if (this.#entries.length === 0) return undefined;
    return `for (const { name, value, isSecret } of ${JSON.stringify(this.#entries)}) {
      const isWanted = ${JSON.stringify(named)}.includes(location.origin) || (!isSecret && window === top);
      if (isWanted && localStorage.getItem(name) === null) localStorage.setItem(name, value);
    }`;
  }

  /** Only a request that had a secret in it gets an `account`, and only such a one has its stand-ins filled in again. */
  concealed(plain: Subrequest): Subrequest {
    if (!this.#any) return plain;
    const headers = Object.entries(plain.headers).map(([name, value]) => [name, this.#conceal(value)]);
    const [url, body] = [this.concealInUrl(plain.url), plain.body && this.#conceal(plain.body)];
    const concealed = { ...plain, url, body, headers: Object.fromEntries(headers) };
    return isDeepStrictEqual(concealed, plain) ? plain : { ...concealed, account: this.account };
  }

  concealInUrl(url: string): string {
    const origin = originOf(url);
    return origin + this.#conceal(url.slice(origin.length));
  }

  reveal(text: string): string {
    return this.account ? text.replace(STAND_IN, (name) => this.#spellings.get(name) ?? name) : text;
  }

  isSecretIn(text: string): boolean {
    return this.#distinctive !== undefined && text.search(this.#distinctive) >= 0;
  }

  concealIn(response: FetchResponse): FetchResponse {
    return edited(response, (text) => (this.#distinctive ? this.#conceal(text, this.#distinctive) : text));
  }

  revealIn(response: FetchResponse): FetchResponse {
    return { ...edited(response, (text) => this.reveal(text)), url: this.reveal(response.url) };
  }

  #conceal(text: string, pattern = this.#any): string {
    return pattern ? text.replace(pattern, (spelling) => this.#standIns.get(spelling) ?? spelling) : text;
  }
}

export function hasStandIn(text: string): boolean {
  return text.search(STAND_IN) >= 0;
}

function standIn(variable: string, index: number): string {
  return `__secret_${variable}_${index}__`;
}

/** The value as a page may send it. Of a session that is kept as JSON, a page sends one text, such as its token. */
function spellingsOf(value: string): string[] {
  const parts = /^\s*[[{"]/.test(value)
    ? Array.from(value.matchAll(/"([^"\\]+)"(?!\s*:)/g), ([, part = '']) => part)
    : [];
  return [value, ...parts.filter(({ length }) => length >= DISTINCTIVE_LENGTH)].flatMap((text) => [
    text,
    encodeURIComponent(text),
    formEncoded(text),
    JSON.stringify(text).slice(1, -1),
  ]);
}

function patternFor(spellings: string[]): RegExp | undefined {
  const patterns = spellings.map((text) =>
    text.length < DISTINCTIVE_LENGTH ? `(?<!\\w)${RegExp.escape(text)}(?!\\w)` : RegExp.escape(text),
  );
  return patterns.length > 0 ? new RegExp(patterns.join('|'), 'g') : undefined;
}

/** Edits the headers, and the body if it is text. */
function edited(response: FetchResponse, edit: (text: string) => string): FetchResponse {
  const { bytes } = response.body;
  const headers = Object.fromEntries(Object.entries(response.headers).map(([name, value]) => [name, edit(value)]));
  return { ...response, headers, body: isUtf8(bytes) ? Body.of(Buffer.from(edit(bytes.toString()))) : response.body };
}
