import * as z from 'zod/mini';
import { parseDuration, parseSize } from './quantities.js';
import type { KeyvLike } from './store-address.js';
import { checkStoreAddress } from './store-address.js';
import { count, duration, oneOrMany, optionals, readWith, scalar, section, size, text, timeout } from './values.js';
import { hasVariable } from './variables.js';

/** A server's address. One that holds `${NAME}` is checked when it is used. */
export const storeAddress = readWith(z.string(), (address) =>
  hasVariable(address) ? address : checkStoreAddress(address.trim()),
);

const keyvAdapter = z.custom<KeyvLike>(
  (value) => typeof (value as { get?: unknown } | null)?.get === 'function',
  'expected disk, none or the URL of a server',
);

const namespace = readWith(z.string(), (name) => {
  if (/^[\w.-]{1,64}$/.test(name)) return name;
  throw new Error(`expected up to 64 letters, digits, dots and dashes, got ${JSON.stringify(name)}`);
});

const cacheRule = section({ match: text, ...optionals({ ttl: duration, tags: oneOrMany(text) }) });

export const cacheSection = section(
  optionals({
    /** False neither reads nor writes the cache. */
    enabled: z.boolean(),
    /** Uses only the cache, whatever its age. */
    offline: z.boolean(),
    /** The size of the first tier. */
    memory: size,
    /** The second tier: `disk`, `none`, a server's URL or any Keyv adapter. Default: `REDIS_URL`, else `disk`. */
    store: z.union([storeAddress, keyvAdapter]),
    /** Keeps this cache apart from others in the same store. */
    namespace,
    /** The size at which the disk store evicts. */
    maxSize: size,
    /** How long a page is served without asking the site. */
    ttl: duration,
    /** How long it is kept after that, to revalidate or to use offline. */
    keep: duration,
    /** `http` lets the site's headers decide instead of `ttl`. */
    policy: z.enum(['ttl', 'http']),
    staleIfError: duration,
    staleWhileRevalidate: duration,
    /** The first rule whose glob matches the URL gives its TTL and tags. */
    rules: z.array(cacheRule),
  }),
);

const headers = readWith(z.record(z.string(), scalar) as z.ZodMiniType<HeaderInput, HeaderInput>, (written) => {
  const bad = Object.keys(written).find((name) => !/^[\w!#$%&'*+.^`|~-]+$/.test(name));
  if (bad !== undefined) throw new Error(`expected a header name such as Accept-Language, got ${JSON.stringify(bad)}`);
  return Object.fromEntries(Object.entries(written).map(([name, value]) => [name.toLowerCase(), String(value)]));
});
type HeaderInput = Record<string, string | number | boolean>;

export const httpSection = section(
  optionals({
    /** Requests at a time, per host. */
    concurrency: count(1),
    /** Between the starts of requests, per host. */
    delay: duration,
    /** For one whole attempt, body included. */
    timeout,
    retries: count(0),
    /** The longest Retry-After or Crawl-delay that is waited out. */
    maxWait: duration,
    /** After decompression. */
    maxBody: size.check(z.refine((bytes) => bytes > 0 && bytes <= 2 ** 28, 'expected a size from 1B to 256MB')),
    /** For a file that `as: file` downloads. Default: 1GB. */
    maxFile: size.check(z.refine((bytes) => bytes > 0, 'expected a size above 0')),
    robots: z.boolean(),
    /** Default: `warmcrawl/<version>`. */
    userAgent: text,
    headers,
    /** False keeps no cookie jar. */
    cookies: z.boolean(),
    /** The URL of an HTTP or SOCKS proxy, or false to ignore HTTP_PROXY, HTTPS_PROXY and ALL_PROXY. */
    proxy: z.union([text, z.literal(false)]),
    /** More certificate authorities to trust: a PEM file's path, or its text. */
    ca: text,
    /** Accepts servers without secure renegotiation, or with TLS 1.0 or 1.1 or weak keys. */
    legacyTls: z.boolean(),
    /** Hosts whose certificates are not checked. */
    insecureHosts: oneOrMany(text),
    http2: z.boolean(),
    /** Lets a run that starts on a public host reach private addresses. */
    allowPrivate: z.boolean(),
  }),
);

type Settled<Section, Unset extends keyof Section> = {
  [Key in Exclude<keyof Section, Unset>]-?: Exclude<Section[Key], undefined>;
} & Pick<Section, Unset>;

export type CacheSettings = Settled<z.output<typeof cacheSection>, 'store'>;
export type HttpSettings = Settled<
  z.output<typeof httpSection>,
  'proxy' | 'ca' | 'userAgent' | 'maxFile' | 'legacyTls' | 'insecureHosts'
>;

export const CACHE_DEFAULTS: CacheSettings = {
  enabled: true,
  offline: false,
  memory: parseSize('64MB'),
  namespace: 'warmcrawl',
  maxSize: parseSize('2GB'),
  ttl: parseDuration('1h'),
  keep: parseDuration('45d'),
  policy: 'ttl',
  staleIfError: 0,
  staleWhileRevalidate: 0,
  rules: [],
};

export const HTTP_DEFAULTS: HttpSettings = {
  concurrency: 8,
  delay: 0,
  timeout: parseDuration('30s'),
  retries: 3,
  maxWait: parseDuration('10m'),
  maxBody: parseSize('20MB'),
  robots: true,
  headers: {},
  cookies: true,
  http2: true,
  allowPrivate: false,
};
