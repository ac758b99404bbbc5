import type { Plan } from '../job/plan.js';
import type { Resources } from '../resources/resources.js';
import { QueueRedis } from './redis.js';

/** Longer than any two schedulers' clocks should differ. */
const REMEMBER_MS = 3600 * 1000;

/** True for exactly one of the schedulers that want to fire this job for this time. */
export async function claimFiring(
  resources: Resources,
  plan: Plan,
  time: number,
  signal: AbortSignal,
): Promise<boolean> {
  const redis = await QueueRedis.connect(resources, { cache: plan.cache });
  try {
    const key = `${redis.prefix}fired:${plan.cache.namespace}:${plan.name}:${time}`;
    const options = { condition: 'NX', expiration: { type: 'PX', value: REMEMBER_MS } } as const;
    return (await redis.retry(() => redis.client.set(key, '', options), signal)) !== null;
  } finally {
    redis.close();
  }
}
