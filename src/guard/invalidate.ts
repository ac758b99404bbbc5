// Keeps a bad answer from staying in the cache.
import { Body } from '../cache/pages/body.js';
import { encodePage } from '../cache/pages/entry.js';
import { pagesIn } from '../cache/pages/store.js';
import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';

const GOOD_COPY_PREFIX = 'good1:';
/** It has to last only until the end of its run. */
const GOOD_COPY_LIFETIME = 3 * 86_400_000;

/** Sets aside the entry that a poorer page has replaced, until the run is judged. The copy needs no dictionary. */
export async function keepGoodCopy(tiers: Tiers, key: string, encoded: Buffer): Promise<void> {
  const entry = await pagesIn(tiers).open(encoded);
  if (!entry) return;
  const body = entry.body.packing.dictionary ? Body.of(entry.body.bytes) : entry.body;
  await tiers.set(GOOD_COPY_PREFIX + key, encodePage({ ...entry, body }), GOOD_COPY_LIFETIME);
}

export function forgetGoodCopy(tiers: Tiers, key: string): Promise<void> {
  return tiers.drop(GOOD_COPY_PREFIX + key);
}

/** Has the page asked for next time, whatever its age. With `rollBack`, its good copy takes its place for `--offline`. */
export async function invalidatePage(tiers: Tiers, key: string, clock: Clock, rollBack = false): Promise<void> {
  const pages = pagesIn(tiers);
  // Workers may have written both since this process last looked.
  const latest = { skipMemory: tiers.kind !== 'none' };
  const current = await pages.get(key, latest);
  const good = rollBack ? await pages.at(GOOD_COPY_PREFIX + key, latest) : undefined;
  const kept = good ?? current;
  if (!kept) return;
  const now = clock.now();
  await pages.set(key, { ...kept.entry, invalidated: true }, now, (current ?? kept).expiresAt - now, current);
  if (good) await forgetGoodCopy(tiers, key);
}
