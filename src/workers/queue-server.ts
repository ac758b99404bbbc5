// Finds the server that holds the queue, and how its keys must be named there.
import { createRedisClient, type RedisClient } from '../cache/stores/redis-client.js';
import { keyPrefix } from '../cache/stores/store.js';
import { CACHE_DEFAULTS } from '../config/settings.js';
import { type Endpoint, parseServerAddress } from '../config/store-address.js';
import { messageOf } from '../errors.js';
import { withDeadline } from './deadline.js';

export interface QueueServer {
  client: RedisClient;
  prefix: string;
}

const PLAIN = `${keyPrefix(CACHE_DEFAULTS.namespace)}queue#`;
/** A cluster runs a script only on the keys of one slot. Other servers keep the untagged names, which earlier releases use too. */
const TAGGED = `${PLAIN}{queue}`;
const CONNECT_WITHIN_MS = 5000;
const MOVED = /^MOVED \d+ \[?(.*?)\]?:(\d+)$/;

export async function findQueueServer(url: string, ca: string | undefined): Promise<QueueServer> {
  let failure: unknown;
  for (const endpoint of parseServerAddress(url).endpoints) {
    try {
      return await connectTo(url, ca, endpoint).catch((error: unknown) => {
        const [, host, port] = MOVED.exec(messageOf(error)) ?? [];
        if (!port) throw error;
        return connectTo(url, ca, { host: host || endpoint.host, port: Number(port) });
      });
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

async function connectTo(url: string, ca: string | undefined, endpoint: Endpoint): Promise<QueueServer> {
  const client = createRedisClient(url, { reconnect: true, endpoint, ...(ca && { ca }) });
  // It also shows whether this user may run scripts on the queue's keys, and needs no INFO.
  const tryKeys = async (prefix: string): Promise<QueueServer> => {
    await client.eval('return 1', { keys: [`${prefix}a`, `${prefix}b`] });
    return { client, prefix };
  };
  const inCluster = (error: unknown): Promise<QueueServer> =>
    /^(CROSSSLOT|MOVED)/.test(messageOf(error)) ? tryKeys(TAGGED) : Promise.reject(error);
  try {
    return await withDeadline(
      client.connect().then(() => tryKeys(PLAIN).catch(inCluster)),
      CONNECT_WITHIN_MS,
    );
  } catch (error) {
    if (client.isOpen) client.destroy();
    throw error;
  }
}
