// Finds the recorded request that matches a new one.

import { digest } from '../digest.js';
import {
  bodyWithoutBusters,
  type TimeWindow,
  urlWithoutBusters,
  withFixedCallback,
} from '../fetch/request/cache-busters.js';
import { canonicalUrl } from '../url.js';
import { lastUsable, type WantedRequest } from './archive.js';

/** What a capture keeps of a request that was no plain GET. */
export interface RecordedRequest {
  method: string;
  bodyDigest: string;
  /** The body's `normalisedBody`, if it is short enough to hold in memory. */
  plain: string | undefined;
  variantDigest: string | undefined;
}

interface IndexedCapture {
  /** The canonical URL. */
  key: string;
  sent: RecordedRequest | undefined;
  isTransient: boolean;
  fetchedAt: number;
}

const MAX_PLAIN = 16 * 1024;
/** How long before a request its page may have read the clock. */
const PAGE_AGE_MS = 600_000;
const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const FORM = /^[^\s=&<>"{]+=[^\r\n]*$/;
const VARIABLE = /\$\{[A-Za-z_]\w*(?::-[^}]*)?\}/;

export function recordedRequestOf(method: string, body: string, variantDigest?: string): RecordedRequest | undefined {
  if (method === 'GET' && !variantDigest) return undefined;
  const plain = normalisedBody(body);
  return { method, bodyDigest: digest(plain), plain: plain.length <= MAX_PLAIN ? plain : undefined, variantDigest };
}

/** One text for all requests that are the same. That of a GET is its canonical URL. */
export function recordingKey({ url, method = 'GET', body = '' }: WantedRequest): string {
  return keyOf(canonicalUrl(url), recordedRequestOf(method, body));
}

function keyOf(url: string, sent: RecordedRequest | undefined): string {
  return sent && sent.method !== 'GET' ? `${sent.method} ${url} ${sent.bodyDigest}` : url;
}

/** The key without cache busters, which is how a rendered page's request is looked up. */
function keyWithoutBusters({ key, sent, fetchedAt }: IndexedCapture): string {
  const span: TimeWindow = [fetchedAt - PAGE_AGE_MS, fetchedAt];
  const cleaned =
    sent?.plain === undefined ? sent : { ...sent, bodyDigest: digest(bodyWithoutBusters(unspelt(sent.plain), span)) };
  return keyOf(urlWithoutBusters(withFixedCallback(unspelt(key)), span), cleaned);
}

/** A stand-in for a secret of `render.storage` ends in the number of its spelling. Without the secret, that is 0. */
function unspelt(text: string): string {
  return text.replace(/(__secret_\w+?)_\d+__/g, '$1_0__');
}

/** The capture to replay for each request. */
export class Captures<Capture extends IndexedCapture> {
  readonly #byRequest: Map<string, Capture>;
  readonly #byVariant: Map<string, Capture>;
  #byKeyWithoutBusters: Map<string, Capture> | undefined;
  /** By method and URL. */
  readonly #withBodies = new Map<string, Capture[]>();

  /** Takes them oldest first. */
  constructor(private readonly captures: Capture[]) {
    const variants = captures.filter(({ sent }) => sent?.variantDigest);
    // A form's page must not be replaced by the results that were later shown at the same URL.
    const plainLast = [...variants, ...captures.filter(({ sent }) => !sent?.variantDigest)];
    this.#byRequest = lastUsable(plainLast, ({ key, sent }) => keyOf(key, sent));
    this.#byVariant = lastUsable(variants, ({ key, sent }) => `${sent?.method} ${key} ${sent?.variantDigest}`);
    for (const capture of captures) {
      if (!capture.sent) continue;
      const target = `${capture.sent.method} ${capture.key}`;
      if (!this.#withBodies.get(target)?.push(capture)) this.#withBodies.set(target, [capture]);
    }
  }

  get size(): number {
    return this.#byRequest.size;
  }

  find(wanted: WantedRequest): Capture | undefined {
    const { method = 'GET', variant, body } = wanted;
    const target = `${method} ${canonicalUrl(wanted.url)}`;
    return (
      (variant === undefined ? undefined : this.#byVariant.get(`${target} ${digest(variant)}`)) ??
      this.#byRequest.get(recordingKey(wanted)) ??
      (body === undefined ? undefined : this.#withAnySecret(target, normalisedBody(body))) ??
      this.#withAnyTime(wanted)
    );
  }

  #withAnyTime(wanted: WantedRequest): Capture | undefined {
    this.#byKeyWithoutBusters ??= lastUsable(
      this.captures.filter(({ key, sent }) => sent || key.includes('?')),
      keyWithoutBusters,
    );
    return this.#byKeyWithoutBusters.get(recordingKey(wanted));
  }

  /** A browser's recording holds a secret's value where the job has its name, and a replay needs no variables. */
  #withAnySecret(target: string, plain: string): Capture | undefined {
    const parts = plain.length <= MAX_PLAIN ? plain.split(VARIABLE) : [];
    if (parts.length < 2) return undefined;
    const literals = parts.map((part) => part.replace(/[^\w\s]/g, '\\$&'));
    const pattern = new RegExp(`^${literals.join(String.raw`(?:[^"\\]|\\.)*`)}$`);
    const fitting = (this.#withBodies.get(target) ?? []).filter(({ sent }) => pattern.test(sent?.plain ?? ''));
    return lastUsable(fitting, () => target).get(target);
  }
}

/** Normalises a body, so that equivalent ones compare equal. It goes by content, since tools drop or alter the type. */
function normalisedBody(body: string): string {
  const text = body.trim();
  if (/^[[{]/.test(text)) {
    try {
      return `json ${JSON.stringify(JSON.parse(text.replace(JSON_TOKEN, exactly), withSortedKeys))}`;
    } catch {
      // It only looked like JSON.
    }
  }
  if (FORM.test(text)) {
    const fields = text.split('&').filter(Boolean).map(formField);
    // The values of a repeated name keep their order, which a site can see.
    return `form ${JSON.stringify(fields.sort(([a], [b]) => compare(a, b)))}`;
  }
  // A browser picks a new boundary for each multipart body.
  const boundary = /^--\S+(?=\r\n)/.exec(body)?.[0];
  return JSON.stringify(boundary ? body.replaceAll(boundary, '--') : body);
}

/** Keeps apart the long numbers that JavaScript would round to one. */
function exactly(token: string): string {
  return token.startsWith('"') || token.length < 16 ? token : `{"\\u0000":"${token}"}`;
}

function withSortedKeys(_key: string, value: unknown): unknown {
  if (!value || typeof value !== 'object' || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => compare(a, b)));
}

/** One character to a byte, as a form need not be UTF-8. */
function formField(field: string): [name: string, value: string] {
  const [name = '', ...value] = Buffer.from(field).toString('latin1').replaceAll('+', ' ').split('=');
  const decoded = (text: string): string =>
    text.replace(/%([\da-f]{2})/gi, (_escape, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return [decoded(name), decoded(value.join('='))];
}

function compare(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}
