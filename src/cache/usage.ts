import { randomUUID } from 'node:crypto';
import type { Tiers } from './tiers.js';

export const USAGE_PREFIX = 'usage1:';
export const USAGE_DAYS = 7;

/** Requests that the cache answered without a download, and those that it could not. */
export interface Usage {
  hits: number;
  misses: number;
}

/** Moves the counts into the store. Each save is an entry of its own, so processes never overwrite each other. */
export async function saveUsage(tiers: Tiers, usage: Usage): Promise<void> {
  if (usage.hits + usage.misses === 0 || !tiers.canList) return;
  const counts = Buffer.from(JSON.stringify(usage));
  usage.hits = 0;
  usage.misses = 0;
  await tiers.set(USAGE_PREFIX + randomUUID(), counts, USAGE_DAYS * 86_400_000);
}
