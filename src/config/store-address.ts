export interface Endpoint {
  host: string;
  port: number;
}

export interface Credentials {
  username?: string;
  password?: string;
}

export interface ServerAddress {
  kind: 'redis' | 'sentinel' | 'cluster' | 'memcached';
  /** The URL without its secrets. */
  label: string;
  endpoints: [Endpoint, ...Endpoint[]];
  tls: boolean;
  credentials: Credentials;
  database: number;
  masterName: string;
  sentinelCredentials: Credentials;
}

const FORMS = {
  redis: { port: 6379, path: /^(?:\/(?<database>\d*))?$/, example: 'redis://[user:password@]host[:port][/database]' },
  sentinel: {
    port: 26_379,
    path: /^\/(?<master>[^/]+)(?:\/(?<database>\d*))?$/,
    example: 'redis+sentinel://[user:password@]host[:port],host[:port]/master[/database][?sentinelPassword=…]',
  },
  cluster: { port: 6379, path: /^\/?$/, example: 'redis+cluster://[user:password@]host[:port],host[:port]' },
  memcached: { port: 11_211, path: /^\/?$/, example: 'memcached://host[:port]' },
};
const SCHEME = /^(?:redis(?<tls>s)?(?:\+(?<topology>sentinel|cluster))?|(?<memcached>memcached)):\/\//i;
// The credentials end at the last @, so that no part of a badly escaped password is taken for the host and printed.
const AFTER_SCHEME = /^(?:(?<secret>.*)@)?(?<hosts>[^/?]*)(?<path>[^?]*)(?:\?(?<query>.*))?$/s;
const ENDPOINT = /^(?:\[(?<ipv6>[\da-f:.]+)\]|(?<name>[\w.-]+))(?::(?<port>\d+))?$/i;

/** Returns a valid `store` setting. The error for any other never quotes it, since it may hold a password. */
export function checkStoreAddress(text: string): string {
  if (text !== 'disk' && text !== 'none') parseServerAddress(text);
  return text;
}

export function parseServerAddress(text: string): ServerAddress {
  const scheme = SCHEME.exec(text);
  if (!scheme?.groups) {
    throw new Error(
      'expected disk, none, or a URL that starts with redis://, rediss://, redis+sentinel://, redis+cluster:// or memcached://',
    );
  }
  const { tls, topology, memcached } = scheme.groups;
  const kind = (topology ?? memcached ?? 'redis').toLowerCase() as ServerAddress['kind'];
  const form = FORMS[kind];
  const { secret = '', hosts = '', path = '', query } = AFTER_SCHEME.exec(text.slice(scheme[0].length))?.groups ?? {};
  const [first, ...others] = hosts.split(',').map((host) => parseEndpoint(host, form.port));
  const place = form.path.exec(path);
  const { sentinelUsername, sentinelPassword, ...unknown } = Object.fromEntries(
    new URLSearchParams(query?.replaceAll('+', '%2B')),
  );
  const hostsFit = others.every((other) => other !== undefined) && (topology || others.length === 0);
  const queryFits = kind === 'sentinel' ? Object.keys(unknown).length === 0 && !secret.includes('?sentinel') : !query;
  if (!first || !place || !hostsFit || !queryFits || (memcached && secret)) throw new Error(`expected ${form.example}`);
  const [username = '', ...password] = secret.split(':');
  return {
    kind,
    label: scheme[0] + hosts + path,
    endpoints: [first, ...others],
    tls: Boolean(tls),
    credentials: { username: decoded(username), password: decoded(password.join(':')) },
    database: Number(place.groups?.database ?? 0),
    masterName: decoded(place.groups?.master ?? '') ?? '',
    sentinelCredentials: { username: sentinelUsername, password: sentinelPassword },
  };
}

function parseEndpoint(text: string, defaultPort: number): Endpoint | undefined {
  const parts = ENDPOINT.exec(text)?.groups;
  const host = parts?.ipv6 ?? parts?.name;
  const port = Number(parts?.port ?? defaultPort);
  return host && port > 0 && port < 65_536 ? { host, port } : undefined;
}

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    // A % that starts no escape is part of the password.
    return text;
  }
}

/** A Keyv instance, a Keyv adapter or a Map. It stays yours to close. */
export interface KeyvLike {
  get(key: string): unknown;
  set(key: string, value: string, ttl?: number): unknown;
  delete(key: string): unknown;
}
