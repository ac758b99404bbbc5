import { connect, createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { createRedisClient, explainRedisError } from '../../../src/cache/stores/redis-client.js';
import { until } from '../../support/command.js';
import { reservePort } from '../../support/ports.js';
import { describeWithRedis, makeCertificate, startCluster, startRedis, startSentinel } from '../../support/servers.js';
import { cacheOn, found, HOUR, keysOf, put } from '../open-tiers.js';

async function onRedis(options) {
  const redis = await startRedis(options);
  const cache = cacheOn(redis.url, { namespace: 'n' });
  return { redis, cache, tiers: await cache.open() };
}

const usesStoreAgain = (tiers) =>
  until(() => put(tiers, 'back', 'v').then(() => tiers.get('back', { skipMemory: true })));

/** Forwards to Redis. After `mute()`, subscribers hear nothing, though their sockets stay open. */
async function startMutingProxy(redis) {
  let isMuted = false;
  const server = createServer((client) => {
    const upstream = connect(redis.port, '127.0.0.1');
    let isSubscriber = false;
    client.on('data', (bytes) => (isSubscriber ||= /subscribe/i.test(bytes))).pipe(upstream);
    upstream.on('data', (bytes) => (isMuted && isSubscriber) || client.write(bytes));
    for (const socket of [client, upstream])
      socket.on('error', () => {}).on('close', () => client.destroy() && upstream.destroy());
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close());
  return { url: `redis://127.0.0.1:${server.address().port}`, mute: (on = true) => (isMuted = on) };
}

describeWithRedis('keys in Redis', () => {
  it('are namespaced, expire and hold raw bytes; other keys are left alone', async () => {
    const { redis, tiers } = await onRedis();
    await tiers.exclusively('k', async () => {
      await put(tiers, 'k', 'x'.repeat(1000));
      expect((await redis.command('KEYS', '*')).sort()).toEqual(['n:cache#k', 'n:lease#k']);
      expect(await redis.command('INFO', 'keyspace')).toContain('keys=2,expires=2');
      expect(await redis.command('STRLEN', 'n:cache#k')).toBe(1013);
    });
    await redis.command('MSET', 'k', 1, 'n:queue', 1);
    await tiers.clear();
    await tiers.flush();
    expect((await redis.command('KEYS', '*')).sort()).toEqual(['k', 'n:queue']);
  });

  it('that are damaged count as misses, and get repaired', async () => {
    const { redis, cache, tiers } = await onRedis();
    await put(tiers, 'newer', 'v');
    await redis.command('SETRANGE', 'n:cache#newer', 0, '\x02');
    await redis.command('MSET', 'n:cache#junk', 'junk'.repeat(9), 'n:cache#empty', '');
    await redis.command('LPUSH', 'n:cache#list', 'v');
    for (const key of ['newer', 'junk', 'empty', 'list']) {
      expect(await tiers.get(key, { skipMemory: true })).toBeUndefined();
      await put(tiers, key, 'repaired');
    }
    expect(await keysOf(tiers)).toHaveLength(4);
    // To MGET a list is no value, so that one is a plain miss.
    expect([tiers.faults, cache.warnings]).toEqual([{ corrupt: 3, errors: 0 }, []]);
  });
});

describeWithRedis('a Redis in trouble', () => {
  it('is used once it starts', async () => {
    const port = reservePort();
    const cache = cacheOn(`redis://127.0.0.1:${port}`);
    const tiers = await cache.open();
    await tiers.exclusively('k', () => put(tiers, 'k', 'v'));
    expect([await found(tiers, 'k'), tiers.isShared]).toEqual(['memory:v', false]);
    await expect(keysOf(tiers)).rejects.toThrow(/Cannot use Redis at redis:.*refused/);
    await startRedis({ port });
    await usesStoreAgain(tiers);
    expect(cache.warnings).toEqual([expect.stringContaining('refused')]);
  });

  it.each([
    ['kill', 'restart'],
    ['freeze', 'thaw'],
  ])('is done without after a %s, and used again after a %s', async (mishap, cure) => {
    const { redis, cache, tiers } = await onRedis();
    await put(tiers, 'before', 'v');
    await redis[mishap]();
    // Were each of these to wait for the deadline, the test would run out of time.
    for (let at = 0; at < 100; at++) await put(tiers, `since${at}`, 'v');
    expect([await found(tiers, 'before'), await found(tiers, 'since0')]).toEqual([undefined, 'memory:v']);
    await redis[cure]();
    await usesStoreAgain(tiers);
    expect(await found(tiers, 'since99')).toBeUndefined();
    expect(cache.warnings).toHaveLength(1);
  });

  it('lets processes end while it is frozen, from the start or later, with close() or without', async () => {
    const { redis, cache } = await onRedis();
    const write = `await tiers.set('k', Buffer.alloc(9), ${HOUR});`;
    const afterFreeze = `console.log('open'); for await (const _ of process.stdin); ${write}`;
    const running = [cache.startProcess(afterFreeze), cache.startProcess(`${afterFreeze} await tiers.close();`)];
    for (const { printed } of running) await printed('open');
    redis.freeze();
    for (const { child } of running) child.stdin.end();
    for (const { exited } of [...running, cache.startProcess(write)]) {
      expect(await exited).toEqual({ status: 0, stdout: expect.stringContaining('gave no answer'), stderr: '' });
    }
  });

  it('is not blamed for our own blocked event loop', async () => {
    const { cache, tiers } = await onRedis();
    await put(tiers, 'k', 'v');
    const reading = found(tiers, 'k', { skipMemory: true });
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2300);
    expect([await reading, cache.warnings]).toEqual(['store:v', []]);
  });

  it('is still read and purged when it is out of memory', async () => {
    const { redis, cache, tiers } = await onRedis();
    await put(tiers, 'old', 'v');
    await redis.command('CONFIG', 'SET', 'maxmemory', 1);
    for (const key of ['a', 'b']) await tiers.exclusively(key, () => put(tiers, key, 'v'));
    expect([await found(tiers, 'old', { skipMemory: true }), await found(tiers, 'a')]).toEqual(['store:v', 'memory:v']);
    await tiers.purge(['old']);
    expect([await keysOf(tiers), cache.warnings]).toEqual([[], [expect.stringContaining('out of memory')]]);
  });

  it.each([
    [':hunter2@', ['--requirepass', 'right'], /password or user name is wrong/],
    ['', ['--requirepass', 'right'], /needs a password/],
    [':hunter2@', [], /a password was given, but it has none/],
    [':hunter2@', ['--rename-command', 'AUTH', ''], /unknown command/],
  ])('says what is wrong with %j for %j', async (credentials, args, reason) => {
    const cache = cacheOn(`redis://${credentials}127.0.0.1:${(await startRedis({ args })).port}`);
    const tiers = await cache.open();
    await tiers.get('k');
    const said = [...cache.warnings, await tiers.read('k').catch((error) => error.message)];
    expect(said).toEqual([expect.stringMatching(reason), expect.stringMatching(reason)]);
    expect(said + tiers.label).not.toContain('hunter2');
  });

  it('is not trusted with an unknown certificate', async () => {
    const { tiers } = await onRedis({ certificate: makeCertificate() });
    await expect(tiers.read('k')).rejects.toThrow(/TLS certificate is not trusted/);
  });

  it('is followed to its new master by way of Sentinel', async () => {
    const { url, master, replica, sentinel } = await startSentinel();
    const tiers = await cacheOn(url.replace('//', `//127.0.0.1:${reservePort()},`), { namespace: 'n' }).open();
    await usesStoreAgain(tiers);
    await until(() => sentinel.command('SENTINEL', 'FAILOVER', 'main').catch(() => false));
    await master.kill();
    // Sentinel drops the clients of a replica as it promotes it, this test's own too.
    const isOnReplica = () => replica.command('EXISTS', 'n:cache#after').catch(() => false);
    await until(() => put(tiers, 'after', 'v').then(isOnReplica));
    await expect(keysOf(await cacheOn(url.replace('main', 'other')).open())).rejects.toThrow(/no master named other/);
  });

  it('lets a process end when a node of its cluster is frozen', async () => {
    const { url, nodes } = await startCluster();
    const { child, printed, exited } = cacheOn(url).startProcess(`console.log('open');
      for await (const _ of process.stdin);
      for (let at = 0; at < 100; at++) await tiers.get('k' + at);
      await new Promise((resolve) => setTimeout(resolve, 200));`);
    await printed('open');
    nodes[0].freeze();
    child.stdin.end();
    expect(await exited).toEqual({ status: 0, stdout: expect.stringMatching(/^open\n.*no answer.*\n$/), stderr: '' });
  });
});

describeWithRedis('purges over Redis', () => {
  it('are not missed by a process whose subscription died silently', async () => {
    const { redis, cache, tiers: purger } = await onRedis();
    const proxy = await startMutingProxy(redis);
    const holder = await cache.open({ store: proxy.url });
    await put(holder, 'k', 'v');
    proxy.mute();
    await purger.purge(['k']);
    await until(async () => !(await holder.get('k')));
    await put(holder, 'k', 'v');
    expect(await found(holder, 'k')).toBe('store:v');
    await purger.purge(['k']);
    proxy.mute(false);
    await until(async () => (await put(holder, 'probe', 'v').then(() => found(holder, 'probe'))) === 'memory:v');
    expect(await holder.get('k')).toBeUndefined();
  });

  it('turn the memory tier off for a user who may not subscribe', async () => {
    const { cache, tiers } = await onRedis({ config: 'user default on nopass ~* resetchannels +@all' });
    await put(tiers, 'k', 'v');
    expect(await found(tiers, 'k')).toBe('store:v');
    expect(cache.warnings).toEqual([expect.stringContaining('does not let us subscribe')]);
  });
});

describeWithRedis('the plain Redis client', () => {
  it('rejects a first connection that fails, and comes back after a later loss', async () => {
    const port = reservePort();
    const url = `redis://127.0.0.1:${port}`;
    const error = await createRedisClient(url, { reconnect: true })
      .connect()
      .catch((cause) => cause);
    expect(explainRedisError(url, error)).toMatch(/^Cannot use Redis at .*: the connection was refused/);
    const redis = await startRedis({ port });
    const client = await createRedisClient(url, { reconnect: true }).connect();
    onTestFinished(() => client.destroy());
    await redis.restart();
    await until(() => client.ping().catch(() => false));
  });
});
