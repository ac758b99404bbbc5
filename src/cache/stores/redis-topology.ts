import { createCluster } from '@keyv/redis';
import type { Endpoint, ServerAddress } from '../../config/store-address.js';
import { messageOf } from '../../errors.js';
import { clientOptions, isDenied, PROTOCOL, quietClient, type RedisClient } from './redis-client.js';

/** One interface to a single server, the master behind Sentinel, or a cluster. */
export interface RedisLink {
  /** Sends a command to the server that owns its key. */
  client: RedisClient;
  /** The servers that hold keys. */
  masters(): Promise<RedisClient[]>;
  /** Where to subscribe. */
  endpoint: Endpoint;
  /** A cluster refuses a command with the keys of several slots. */
  hasSlots: boolean;
}

export interface RedisConnectOptions {
  address: ServerAddress;
  ca: string | undefined;
  /** A key prefix that the user is allowed to access. */
  prefix: string;
  signal: AbortSignal;
  lost(error: unknown): void;
}

export async function connectRedis(dial: RedisConnectOptions): Promise<RedisLink> {
  const { kind, endpoints } = dial.address;
  if (kind === 'cluster') return connectCluster(dial);
  const endpoint = kind === 'sentinel' ? await findMaster(dial) : endpoints[0];
  const client = await connectServer(dial, endpoint);
  if (kind === 'sentinel' && (await isReplica(client))) throw new Error('a failover is under way');
  const hasSlots = await isInCluster(client, dial.prefix);
  // A cluster of one may not know its own address, and a hosted one may hide its nodes behind this server.
  const slots = hasSlots ? await client.clusterSlots().catch(() => []) : [];
  if (new Set(slots.map(({ master }) => master.id)).size > 1) {
    client.destroy();
    return connectCluster(dial);
  }
  return { client, endpoint, hasSlots, masters: async () => [client] };
}

async function isReplica(client: RedisClient): Promise<boolean> {
  try {
    return (await client.role())?.role !== 'master';
  } catch (error) {
    // We may not ask for its role, so we trust Sentinel.
    if (isDenied(error)) return false;
    throw error;
  }
}

/**
 * Hosted clusters give out a plain redis:// address. This is the first command, so it also reveals a missing password.
 */
async function isInCluster(client: RedisClient, prefix: string): Promise<boolean> {
  try {
    await client.mGet([`${prefix}a`, `${prefix}b`]);
    return false;
  } catch (error) {
    if (/^(CROSSSLOT|MOVED)/.test(messageOf(error))) return true;
    throw error;
  }
}

export async function connectServer(
  { address, ca, signal, lost }: RedisConnectOptions,
  endpoint: Endpoint,
): Promise<RedisClient> {
  signal.throwIfAborted();
  const client = quietClient(clientOptions(address, endpoint, ca, signal));
  client.on('error', lost).unref();
  await client.connect();
  return client;
}

/** The library's own Sentinel client logs to standard output and cannot be closed while the master is away. */
function findMaster(dial: RedisConnectOptions): Promise<Endpoint> {
  const { masterName, sentinelCredentials } = dial.address;
  const address = { ...dial.address, credentials: sentinelCredentials, database: 0 };
  return askAny({ ...dial, address }, async (sentinel) => {
    const master = await sentinel.sendCommand<string[] | null>(['SENTINEL', 'GET-MASTER-ADDR-BY-NAME', masterName]);
    if (!master?.[0]) throw new Error(`Sentinel knows no master named ${masterName}`);
    return { host: master[0], port: Number(master[1]) };
  }).catch((error) => {
    if (!/^(NOAUTH|WRONGPASS)/.test(messageOf(error))) throw error;
    throw new Error("Sentinel's own password is wrong or missing. Give it as ?sentinelPassword=…");
  });
}

async function connectCluster(dial: RedisConnectOptions): Promise<RedisLink> {
  const { address, ca, signal, lost } = dial;
  const endpoint = await askAny(dial, (node, at) => node.clusterSlots().then(() => at));
  signal.throwIfAborted();
  const cluster = createCluster({
    ...PROTOCOL,
    rootNodes: [clientOptions(address, endpoint, ca, signal)],
    defaults: clientOptions(address, undefined, ca, signal),
  });
  cluster.on('error', lost).on('node-error', lost);
  await cluster.connect();
  // When slots move, the library makes new clients. The next heartbeat calls this, and so unreferences them.
  const masters = async (): Promise<RedisClient[]> => {
    const clients = await Promise.all(cluster.masters.map((master) => cluster.nodeClient(master)));
    for (const client of clients) client.unref();
    return clients as RedisClient[];
  };
  await masters();
  await cluster.exists(dial.prefix);
  // The commands that we send have the same signatures on both.
  return { client: cluster as unknown as RedisClient, endpoint, hasSlots: true, masters };
}

/** Asks every listed server at once, so that a frozen one delays nothing. */
async function askAny<T>(
  dial: RedisConnectOptions,
  ask: (client: RedisClient, at: Endpoint) => Promise<T>,
): Promise<T> {
  const answers = dial.address.endpoints.map(async (endpoint) => {
    const client = await connectServer({ ...dial, lost: () => {} }, endpoint);
    return ask(client, endpoint).finally(() => client.isOpen && client.destroy());
  });
  return Promise.any(answers).catch(({ errors }: AggregateError) => {
    // Prefer an error that a server replied with to the socket error of one that is down.
    throw errors.find((error) => !('code' in error)) ?? errors[0];
  });
}
