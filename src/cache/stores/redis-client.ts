import { isIP } from 'node:net';
import { createClient, type RedisClientOptions, type RedisClientType } from '@keyv/redis';
import { withUsualAuthorities } from '../../config/authorities.js';
import { type Endpoint, parseServerAddress, type ServerAddress } from '../../config/store-address.js';
import { codeOf, messageOf, WarmcrawlError } from '../../errors.js';
import { networkReason } from './connection.js';

type None = Record<never, never>;
export type RedisClient = RedisClientType<None, None, None, 2>;

/** Older servers and many proxies know only version 2. Callers have their own deadlines, so the client's is off. */
export const PROTOCOL = { RESP: 2, commandOptions: { timeout: undefined } } as const;

export interface RedisClientSettings {
  /** PEM certificates to trust, besides the usual ones. */
  ca?: string;
  /** Whether to connect again after a loss. A first attempt that fails always rejects `connect()`. */
  reconnect?: boolean;
  /** The server to connect to, which may be any node of a cluster. Default: the first in the address. */
  endpoint?: Endpoint;
}

/** An unconnected client for one server. Its commands fail at once while it is not connected. */
export function createRedisClient(url: string, settings: RedisClientSettings = {}): RedisClient {
  const address = parseServerAddress(url);
  const { ca, reconnect = false, endpoint = address.endpoints[0] } = settings;
  if (address.kind !== 'redis' && address.kind !== 'cluster') {
    throw new WarmcrawlError(`Cannot use ${address.label} here: expected one server, as redis:// or rediss://.`);
  }
  let wasReady = false;
  const options = clientOptions(address, endpoint, ca);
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
  return createClient({ ...options, ...PROTOCOL }).on('error', () => {}) as RedisClient;
}

/** The same client, whose replies hold a `Buffer` wherever their types say `string`. */
export function withBytes(client: RedisClient): RedisClient {
  const blobString = '$'.charCodeAt(0);
  return client.withTypeMapping({ [blobString]: Buffer }) as unknown as RedisClient;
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
    socket: tls ? { ...socket, tls, ca: ca && withUsualAuthorities(ca), servername } : socket,
  };
}

const DENIED = /^NOPERM|^ERR (?:The user executing the script|ACL failure)/;
const UNKNOWN_COMMAND = /^ERR (?:unknown (?:sub)?command|Unknown Redis command)/i;
const MISADDRESSED = /^(?:WRONGPASS|NOAUTH|MOVED|CROSSSLOT)|^ERR (?:.*AUTH.*password|invalid password)/;
const PASSING = /max number of clients|OOM|READONLY|MISCONF|LOADING/;

/** Whether the server denies this user the command, key or channel. */
export function isDenied(error: unknown): boolean {
  return DENIED.test(messageOf(error)) || UNKNOWN_COMMAND.test(messageOf(error));
}

/** Whether the error is caused by the user's rights or the address, so that other commands will fail too. */
export function isBarred(error: unknown): boolean {
  return isDenied(error) || MISADDRESSED.test(messageOf(error));
}

/** Whether retrying the command can never help. */
export function isPermanent(error: unknown): boolean {
  return isBarred(error) || (/^(?:ERR|WRONGTYPE)\b/.test(messageOf(error)) && !PASSING.test(messageOf(error)));
}

const REASONS: [RegExp, string][] = [
  [/^WRONGPASS|invalid password/, 'the password or user name is wrong. Check them in the URL'],
  [/^NOAUTH/, 'it needs a password. Give it as redis://:password@host'],
  [/^ERR.*AUTH.*(without any|no) password/, 'a password was given, but it has none. Take it out of the URL'],
  [/^OOM|OOM command not allowed/, 'it is out of memory. Raise its maxmemory or give it an eviction policy'],
  [/^READONLY/, 'it is a read-only replica. Use the address of its master'],
  [/^MOVED/, 'its cluster has moved the keys to another server. Start again'],
  [/^CROSSSLOT/, 'it has become part of a cluster. Start again'],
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
  if (DENIED.test(reason)) {
    const denial = reason.replace(/^\w+ /, '').replace(/,? script: .*/s, '');
    reason = `${denial}. Give the user the rights that docs/stores.md lists`;
  }
  if (/CERT|SIGNATURE/.test(codeOf(error) ?? '')) reason = `its TLS certificate is not trusted (${reason})`;
  return `Cannot use Redis at ${address.label}: ${reason}.`;
}
