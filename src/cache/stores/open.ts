import { parseServerAddress, type ServerAddress } from '../../config/store-address.js';
import { ConfigError, messageOf } from '../../errors.js';
import type { Store, StoreOptions } from './store.js';

/** Loads only the chosen store's library. A store that is down opens all the same, and its calls fail. */
export async function openStore(options: StoreOptions): Promise<Store | undefined> {
  const { store } = options;
  if (store === 'none') return undefined;
  if (store === 'disk') return (await import('./disk.js')).openDiskStore(options);
  if (typeof store !== 'string') return (await import('./custom.js')).openCustomStore(store, options);
  const address = serverAddress(store);
  if (address.kind === 'memcached') return (await import('./memcached.js')).openMemcachedStore(address, options);
  return (await import('./redis.js')).openRedisStore(address, options);
}

function serverAddress(store: string): ServerAddress {
  try {
    return parseServerAddress(store);
  } catch (error) {
    throw new ConfigError([{ path: ['store'], message: messageOf(error) }]);
  }
}
