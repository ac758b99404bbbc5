// Keeps a bad run from poisoning the cache.
import type { Clock } from '../clock.js';
import { decodePage, encodePage } from './page-entry.js';
import type { Tiers } from './tiers.js';

const GOOD_COPY_PREFIX = 'good1:';
/** It has to last only until the end of its run. */
const GOOD_COPY_LIFETIME = 3 * 86_400_000;

/** Sets aside the entry that a poorer page has replaced, until the run is judged. */
export function keepGoodCopy(tiers: Tiers, key: string, entry: Buffer): Promise<void> {
  return tiers.set(GOOD_COPY_PREFIX + key, entry, GOOD_COPY_LIFETIME);
}

export function forgetGoodCopy(tiers: Tiers, key: string): Promise<void> {
  return tiers.drop(GOOD_COPY_PREFIX + key);
}

/** Has the page asked for next time, whatever its age. With `restore`, its good copy takes its place for `--offline`. */
export async function doubtPage(tiers: Tiers, key: string, clock: Clock, restore = false): Promise<void> {
  // Workers may have written both since this process last looked.
  const current = await tiers.get(key, { skipMemory: tiers.kind !== 'none' });
  const good = restore ? await tiers.get(GOOD_COPY_PREFIX + key, { skipMemory: tiers.kind !== 'none' }) : undefined;
  const kept = good ?? current;
  if (!kept) return;
  const entry = encodePage({ ...decodePage(kept.value), temporary: true });
  await tiers.set(key, entry, (current ?? kept).expiresAt - clock.now());
  if (good) await forgetGoodCopy(tiers, key);
}
