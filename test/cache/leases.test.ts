import { expect, it } from 'vitest';
import { until } from '../support/command.js';
import { describeWithRedis, startRedis } from '../support/servers.js';
import { cacheOn, gate, HOUR } from './open-tiers.js';

describeWithRedis('exclusively', () => {
  it('lets one of 20 callers do the work, and the others find its write', async () => {
    const cache = cacheOn((await startRedis()).url);
    const processes = await Promise.all([1, 2, 3, 4].map(() => cache.open()));
    const turns = Array.from({ length: 20 }, (_, at) => processes[at % 4]).map((tiers) =>
      tiers.exclusively('k', async (waited) => {
        if (await tiers.get('k')) return 'found';
        await tiers.set('k', Buffer.alloc(500_000), HOUR);
        return waited ? 'worked after waiting' : 'worked';
      }),
    );
    expect((await Promise.all(turns)).sort()).toEqual([...Array(19).fill('found'), 'worked']);
  });

  it('renews the lease of a holder that lives, and takes over from one that died', async () => {
    const redis = await startRedis();
    const cache = cacheOn(redis.url, { namespace: 'n' });
    const holder = cache.startProcess(
      `await tiers.exclusively('k', async () => { console.log('holding'); for await (const _ of process.stdin); });`,
    );
    await holder.printed('holding');
    const endOfLease = () => redis.command('PEXPIRETIME', 'n:lease#k');
    const firstEnd = await endOfLease();
    await until(async () => (await endOfLease()) > firstEnd);
    holder.child.kill('SIGKILL');
    expect(await (await cache.open()).exclusively('k', async (waited) => waited)).toBe(true);
  });

  it('is released when the work fails', async () => {
    const tiers = await cacheOn((await startRedis()).url).open();
    await expect(tiers.exclusively('k', () => Promise.reject(new Error('failed')))).rejects.toThrow('failed');
    expect(await tiers.exclusively('k', async (waited) => waited)).toBe(false);
  });

  it('stops waiting when told to, or when Redis goes away', async () => {
    const redis = await startRedis();
    const tiers = await cacheOn(redis.url).open();
    const work = gate();
    const holding = tiers.exclusively('k', () => work);
    const stop = new AbortController();
    const waiters = [stop.signal, undefined].map((signal) => tiers.exclusively('k', async () => 'ran', signal));
    await tiers.get('k');
    stop.abort(new Error('stopped'));
    await expect(waiters[0]).rejects.toThrow('stopped');
    await redis.kill();
    work.open('held');
    expect([await waiters[1], await holding]).toEqual(['ran', 'held']);
  });
});
