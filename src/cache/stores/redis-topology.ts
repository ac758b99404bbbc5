import { createCluster } from '@keyv/redis';
import type { Endpoint, ServerAddress } from '../../config/store-address.js';
import { messageOf } from '../../errors.js';
import { clientOptions, quietClient, type RedisClient } from './redis-client.js';

/** One server, the master behind Sentinel or a whole cluster, seen alike. */
export interface RedisLink {
  /** Sends a command to the server that owns its key. */
  client: RedisClient;
  /** The servers that hold keys. */
  masters(): Promise<RedisClient[]>;
  /** Where to subscribe. */
  endpoint: Endpoint;
}

export interface Dial {
  address: ServerAddress;
  ca: string | undefined;
  signal: AbortSignal;
  lost(error: unknown): void;
}

export async function connectRedis(dial: Dial): Promise<RedisLink> {
  const { kind, endpoints } = dial.address;
  if (kind === 'cluster') return connectCluster(dial);
  const endpoint = kind === 'sentinel' ? await findMaster(dial) : endpoints[0];
  const client = await connectServer(dial, endpoint);
  if (kind === 'sentinel' && (await client.role())?.role !== 'master') throw new Error('a failover is under way');
  return { client, endpoint, masters: async () => [client] };
}

export async function connectServer({ address, ca, signal, lost }: Dial, endpoint: Endpoint): Promise<RedisClient> {
  signal.throwIfAborted();
  const client = quietClient(clientOptions(address, endpoint, ca, signal));
  client.on('error', lost).unref();
  await client.connect();
  return client;
}

/** The library's own Sentinel client logs to standard output and cannot be closed while the master is away. */
function findMaster(dial: Dial): Promise<Endpoint> {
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

async function connectCluster(dial: Dial): Promise<RedisLink> {
  const { address, ca, signal, lost } = dial;
  const endpoint = await askAny(dial, (node, at) => node.clusterSlots().then(() => at));
  signal.throwIfAborted();
  const cluster = createCluster({
    rootNodes: [clientOptions(address, endpoint, ca, signal)],
    defaults: clientOptions(address, undefined, ca, signal),
  });
  cluster.on('error', lost).on('node-error', lost);
  await cluster.connect();
  // A change of slots brings new clients, which the next heartbeat unreferences here.
  const masters = async (): Promise<RedisClient[]> => {
    const clients = await Promise.all(cluster.masters.map((master) => cluster.nodeClient(master)));
    for (const client of clients) client.unref();
    return clients as RedisClient[];
  };
  await masters();
  // The commands that we send have the same signatures on both.
  return { client: cluster as unknown as RedisClient, endpoint, masters };
}

/** Asks every listed server at once, so that a frozen one delays nothing. */
async function askAny<T>(dial: Dial, ask: (client: RedisClient, at: Endpoint) => Promise<T>): Promise<T> {
  const answers = dial.address.endpoints.map(async (endpoint) => {
    const client = await connectServer({ ...dial, lost: () => {} }, endpoint);
    return ask(client, endpoint).finally(() => client.isOpen && client.destroy());
  });
  return Promise.any(answers).catch(({ errors }: AggregateError) => {
    // A server's own reply says more than a dead neighbour's socket error.
    throw errors.find((error) => !('code' in error)) ?? errors[0];
  });
}
