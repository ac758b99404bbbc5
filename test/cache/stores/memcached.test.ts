import { expect, it } from 'vitest';
import { until } from '../../support/command.js';
import { describeWithMemcached, startMemcached } from '../../support/servers.js';
import { cacheOn, found, HOUR, put } from '../open-tiers.js';

describeWithMemcached('memcached', () => {
  it('skips items over its size limit with one warning, and stays in use', async () => {
    const cache = cacheOn((await startMemcached()).url);
    const tiers = await cache.open();
    await put(tiers, 'large', 'was small');
    await tiers.set('large', Buffer.alloc(2 ** 21), HOUR);
    await tiers.set('larger', Buffer.alloc(2 ** 23), HOUR);
    await put(tiers, 'small', 'v');
    expect(await found(tiers, 'small', { skipMemory: true })).toBe('store:v');
    expect([await tiers.read('large'), (await tiers.get('large')).tier]).toEqual([undefined, 'memory']);
    expect([cache.warnings, tiers.faults.errors]).toEqual([[expect.stringMatching(/over the item size limit/)], 0]);
  });

  it.each(['kill', 'freeze'])('is done without after a %s, and used again when it is back', async (mishap) => {
    const server = await startMemcached();
    const cache = cacheOn(server.url);
    const tiers = await cache.open();
    await server[mishap]();
    await put(tiers, 'k', 'v');
    expect([await found(tiers, 'k'), await tiers.get('absent')]).toEqual(['memory:v', undefined]);
    await server.restart();
    await until(() => put(tiers, 'k', 'v').then(() => tiers.get('k', { skipMemory: true })));
    expect(cache.warnings).toEqual([expect.stringContaining(`Cannot use ${server.url}`)]);
  });
});
