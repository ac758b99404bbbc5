// The way in to the state store, which loads no Redis client for a config that has none.
import { parseServerAddress } from '../../config/store-address.js';
import type { JobDatabase } from '../../database/database.js';
import { jobFolder, openToRead } from '../../database/open.js';
import { ConfigError } from '../../errors.js';
import type { Settings } from '../../job/plan.js';
import type { Summary } from '../../report/summary.js';
import type { Resources } from '../../resources/resources.js';
import type { StateStore } from './state-store.js';

/** Undefined without `stateStore`, and for a replay, whose state is its own. Nothing connects until it is used. */
export async function stateStoreOf(
  resources: Resources,
  job: string,
  settings: Settings,
  isReplay = resources.config.replay !== undefined,
): Promise<StateStore | undefined> {
  const written = resources.config.stateStore;
  if (written === undefined || isReplay) return undefined;
  const url = resources.address(written, ['stateStore']);
  if (url === 'disk') return undefined;
  if (!/^redis/i.test(url)) {
    throw new ConfigError([{ path: ['stateStore'], message: 'expected disk, or the URL of a Redis' }]);
  }
  const { StateStore } = await import('./state-store.js');
  return new StateStore(resources, parseServerAddress(url), job, settings);
}

/** A job's latest database, wherever it is kept. It takes no lock. */
export async function openLatest(
  resources: Resources,
  job: string,
  settings: Settings,
  isReplay: boolean,
): Promise<JobDatabase | undefined> {
  const place = { folder: jobFolder(resources.stateFolder, job), isReplay, settings, warn: resources.warn };
  const store = await stateStoreOf(resources, job, settings, isReplay);
  return (await store?.openToRead().finally(() => store.close())) ?? openToRead(place);
}

/** For a run that found no state. If Redis knew most of its pages, the job has probably run before. */
export function lostStateHint({ store, pages }: Summary, cachedPages: number): string[] {
  const hint =
    "Redis had this job's pages, but the state folder had none of its records. If that folder does not last between runs, keep the state in Redis too, with stateStore or --state-store.";
  return store === 'redis' && cachedPages > pages / 2 ? [hint] : [];
}
