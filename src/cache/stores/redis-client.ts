import { isIP } from 'node:net';
import { createClient, type RedisClientOptions, type RedisClientType } from '@keyv/redis';
import { type Endpoint, parseServerAddress, type ServerAddress } from '../../config/store-address.js';
import { codeOf, messageOf, WarmcrawlError } from '../../errors.js';
import { networkReason } from './connection.js';

export type RedisClient = RedisClientType;

export interface RedisClientSettings {
  /** PEM certificates to trust. */
  ca?: string;
  /** Whether to connect again after a loss. A first attempt that fails always rejects `connect()`. */
  reconnect?: boolean;
}

/** An unconnected client for one server. Its commands fail at once while it is not connected. */
export function createRedisClient(url: string, { ca, reconnect = false }: RedisClientSettings = {}): RedisClient {
  const address = parseServerAddress(url);
  if (address.kind !== 'redis') {
    throw new WarmcrawlError(`Cannot use ${address.label} here: expected one server, as redis:// or rediss://.`);
  }
  let wasReady = false;
  const options = clientOptions(address, address.endpoints[0], ca);
  const reconnectStrategy = (retries: number): number | false =>
    reconnect && wasReady && Math.min(100 * 2 ** retries, 2000);
  const client = quietClient({ ...options, socket: { ...options.socket, connectTimeout: 5000, reconnectStrategy } });
  client.once('ready', () => {
    wasReady = true;
  });
  return client;
}

/** An `error` event with no listener would end the process; the failed command reports it too. */
export function quietClient(options: RedisClientOptions): RedisClient {
  return createClient(options).on('error', () => {}) as RedisClient;
}

export function clientOptions(
  { credentials, database, tls }: ServerAddress,
  endpoint: Endpoint | undefined,
  ca: string | undefined,
  signal?: AbortSignal,
): RedisClientOptions {
  const socket = { ...endpoint, signal, reconnectStrategy: false as const };
  const servername = endpoint && !isIP(endpoint.host) ? endpoint.host : undefined;
  return {
    ...credentials,
    database,
    disableOfflineQueue: true,
    disableClientInfo: true,
    socket: tls ? { ...socket, tls, ca, servername } : socket,
  };
}

const REASONS: [RegExp, string][] = [
  [/^WRONGPASS|invalid password/, 'the password or user name is wrong. Check them in the URL'],
  [/^NOAUTH/, 'it needs a password. Give it as redis://:password@host'],
  [/^ERR.*AUTH.*(without any|no) password/, 'a password was given, but it has none. Take it out of the URL'],
  [/^OOM|OOM command not allowed/, 'it is out of memory. Raise its maxmemory or give it an eviction policy'],
  [/^READONLY/, 'it is a read-only replica. Use the address of its master'],
  [/^MOVED/, 'it is part of a cluster. Use redis+cluster://'],
  [/^Socket closed|^The client is (closed|offline)/, 'it closed the connection'],
  [/^Connection timeout/, 'it does not answer. Check the address and the network'],
];

/** Says in a sentence why the Redis at `url` failed, without its password. */
export function explainRedisError(url: string, error: unknown): string {
  return describeFailure(parseServerAddress(url), error);
}

export function describeFailure(address: ServerAddress, error: unknown): string {
  const known = REASONS.find(([pattern]) => pattern.test(messageOf(error)))?.[1];
  if (known) return `Cannot use Redis at ${address.label}: ${known}.`;
  // A server that does not know a command quotes its arguments, those of AUTH too.
  let reason = networkReason(error).replace(/, with args beginning with.*/s, '');
  if (/CERT|SIGNATURE/.test(codeOf(error) ?? '')) reason = `its TLS certificate is not trusted (${reason})`;
  return `Cannot use Redis at ${address.label}: ${reason}.`;
}
