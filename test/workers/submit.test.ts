import { expect, it } from 'vitest';
import { runCommand, startCommand, until } from '../support/command.js';
import { parseLines, tempFolder } from '../support/folder.js';
import { links, redirect, startOrigin } from '../support/origin.js';
import { reservePort } from '../support/ports.js';
import { describeWithRedis, startRedis } from '../support/servers.js';
import { barrier, projectFor, startFleet, startSite, succeeded } from './support.js';

/** A summary without what depends on time, place and tier. */
function figuresOf(project) {
  const { startedAt, durationMs, bySource, output, store, uncached, sources, ...figures } = project.summary();
  return { ...figures, network: sources.network, revalidated: sources.revalidated };
}

describeWithRedis('a distributed run', () => {
  it('gives the output, summary and changes of a local one, with one request for each URL', async () => {
    const site = await startOrigin({
      '/robots.txt': 'User-agent: *\nDisallow: /private',
      '/': `<h1>home</h1>${links('/a', '/a#top', '/b', '/c', '/old', '/gone', '/private', '/refused')}`,
      '/a': `<h1>ä \u2028 😀</h1>${links('/', '/b')}`,
      '/b': `<h1>b</h1>${links('/a')}`,
      '/c': '<h1>c</h1>',
      '/old': redirect('/', 301),
      '/refused': { status: 403 },
    });
    const fleet = await startFleet({ workers: 2 });
    const [local, shared] = [projectFor({ start: site.url }), projectFor({ start: site.url })];
    async function crawlBoth(...args) {
      const here = await local.crawl(args).exited;
      const localPaths = site.takePaths();
      const there = await fleet.submit(shared, args).exited;
      expect(there.status, there.stderr).toBe(here.status);
      expect(there.stderr).toMatch(/network|revalidated/);
      expect(shared.records()).toEqual(local.records());
      expect(shared.changes()).toEqual(local.changes().map((change) => ({ ...change, at: expect.any(String) })));
      return { localPaths, paths: site.takePaths() };
    }

    const { localPaths, paths } = await crawlBoth();
    expect(figuresOf(shared)).toEqual(figuresOf(local));
    expect(shared.summary()).toMatchObject({ pages: 4, failed: 1, broken: 1, skipped: 1, store: 'redis' });
    expect(paths.sort()).toEqual(localPaths.sort());
    expect(new Set(paths).size).toBe(paths.length);

    Object.assign(site.routes, { '/b': '<h1>new</h1>', '/c': { status: 410 }, '/refused': '<h1>open</h1>' });
    await crawlBoth('--ttl', '0');
    expect(shared.summary().changes).toMatchObject({ added: 1, changed: 1, removed: 1 });
  });

  it('makes no request the second time, even on new workers, and leaves no key of the run', async () => {
    const site = await startSite(20);
    const fleet = await startFleet({ workers: 2 });
    const project = projectFor({ start: site.url });
    expect(await fleet.submit(project).exited).toMatchObject(succeeded);
    expect(site.takePaths().sort()).toEqual(site.paths);

    for (const { child } of fleet.workers) child.kill('SIGKILL');
    await fleet.startWorker();
    expect(await fleet.submit(project).exited).toMatchObject(succeeded);
    expect(site.hits()).toBe(0);
    expect(project.summary()).toMatchObject({ complete: true, pages: 21, parsed: 0, sources: { store: 21 } });
    expect(await fleet.redis.command('KEYS', '*queue#[^b]*')).toEqual([]);
    await until(async () => (await fleet.redis.command('KEYS', '*queue#bull:*-0000*')).length === 0);
  });

  it('reaches the pages of a local one under limits, though the short way is slow', async () => {
    let longWay = barrier();
    const site = await startOrigin({
      '/': links('/short', '/long'),
      '/short': () => longWay.wait().then(() => links('/middle')),
      '/long': links('/longer'),
      '/longer': links('/middle'),
      '/middle': links('/end'),
      '/end': links('/beyond'),
    });
    const fleet = await startFleet({ workers: 0 });
    const worker = await fleet.startWorker(['--port', '0']);
    const [metrics] = await worker.printed(/http:\S+\/metrics/);
    const visited = async () => Number(/outcome="page"} (\d+)/.exec(await (await fetch(metrics)).text())?.[1] ?? 0);
    for (const limit of [{ maxDepth: 3 }, { maxPages: 4 }]) {
      const job = { start: site.url, cache: { enabled: false }, ...limit };
      const [local, shared] = [projectFor(job), projectFor(job)];
      longWay = barrier();
      const before = await visited();
      const submitter = fleet.submit(shared);
      await until(async () => (await visited()) >= before + 2);
      longWay.open();
      expect(await submitter.exited).toMatchObject(succeeded);
      await local.crawl().exited;
      expect(shared.records()).toEqual(local.records());
      expect(figuresOf(shared)).toEqual(figuresOf(local));
      expect(shared.summary()).toMatchObject({ complete: false, limits: Object.keys(limit) });
    }
  });

  it('says how to start a worker, and goes on when one joins that has no config', async () => {
    const site = await startSite(2);
    const fleet = await startFleet({ workers: 0 });
    const elsewhere = startCommand(['worker', '--store', `${fleet.redis.url}/1`], { cwd: tempFolder() });
    await elsewhere.printed(/Worker ready/);
    const project = projectFor({ start: site.url }, { cache: { namespace: 'shop' } });
    const submitter = fleet.submit(project);
    const [, advice] = await submitter.printed(/No worker is connected.*: warmcrawl (.*)\n/);
    expect(advice).toBe(`worker --store ${fleet.redis.url}`);

    await fleet.startWorker();
    expect(await submitter.exited).toMatchObject(succeeded);
    expect(project.names()).toEqual(site.paths);
    expect(await fleet.redis.command('KEYS', 'shop:*')).not.toEqual([]);

    // The wait for a worker must not pass for the time that an uncached run takes.
    expect(project.summary().heldUp).toBe(true);
    expect((await fleet.submit(project).exited).stderr).toContain('no uncached run has been measured yet');
    expect(project.summary()).not.toHaveProperty('heldUp');
  });

  it('shares the fleet with other crawls, but not with itself, and outlives cache clear', async () => {
    const held = barrier();
    const [slow, quick] = [await startSite(12, held.wait), await startSite(5)];
    const fleet = await startFleet();
    const [first, second] = [projectFor({ start: slow.url }), projectFor({ start: quick.url })];
    const waiting = fleet.submit(first);
    await held.reachedBy(8);
    const [other, twin] = await Promise.all([
      fleet.submit(second).exited,
      fleet.submit(projectFor({ start: slow.url })).exited,
    ]);
    expect(other).toMatchObject(succeeded);
    expect(twin).toMatchObject({ status: 1, stderr: expect.stringContaining('already running on these workers') });
    expect(await runCommand(['cache', 'clear', ...fleet.places], { cwd: first.cwd })).toMatchObject(succeeded);

    held.open();
    expect(await waiting.exited).toMatchObject(succeeded);
    expect([first.names(), second.names()]).toEqual([slow.paths, quick.paths]);
  });

  it('keeps its queue apart from a cache that evicts, and warns only of a queue that does', async () => {
    const site = await startSite(2);
    const cache = await startRedis({ args: ['--maxmemory', '64mb', '--maxmemory-policy', 'allkeys-lru'] });
    const fleet = await startFleet({ workers: 0, flags: ({ url }) => ['--store', cache.url, '--queue', url] });
    const submitter = fleet.submit(projectFor({ start: site.url }));
    await submitter.printed(new RegExp(`warmcrawl worker ${fleet.places.join(' ')}\n`));
    const worker = await fleet.startWorker();
    const { status, stderr } = await submitter.exited;
    expect(status).toBe(0);
    expect(stderr + worker.output.stderr).not.toContain('evict');
    expect(await cache.command('KEYS', '*queue#*')).toEqual([]);
    expect(await cache.command('DBSIZE')).toBeGreaterThan(3);
    expect((await fleet.redis.command('KEYS', '*')).filter((key) => !key.includes('queue#'))).toEqual([]);

    const warning = /can evict keys \(maxmemory-policy allkeys-lru\)/;
    await projectFor({ start: site.url }).crawl(['--distributed', '--store', cache.url]).printed(warning);
    await startCommand(['worker', '--store', cache.url], { cwd: tempFolder() }).printed(warning);
  });

  it('is fired once by two schedulers', async () => {
    const site = await startSite(1);
    const fleet = await startFleet();
    const schedulers = [1, 2].map(() => {
      const { cwd } = projectFor({ start: site.url, schedule: '* * * * * *', cache: { enabled: false } });
      return startCommand(['schedule', '--distributed', '--json', ...fleet.places], { cwd });
    });
    const firings = () =>
      schedulers.flatMap(({ output }) => {
        let at = '';
        return parseLines(output.stdout.replace(/[^\n]*$/, '')).map((line) => {
          at = line.at ?? at;
          return { ...line, at };
        });
      });
    const lost = () => firings().filter(({ message }) => message.includes('another scheduler has fired it'));
    await until(() => lost().length >= 2 && firings().some(({ summary }) => summary?.pages === 2));
    const times = firings().flatMap(({ event, at }) => (event === 'started' ? [at] : []));
    expect(new Set(times).size).toBe(times.length);
    await until(() => firings().some(({ event, at }) => event === 'started' && at === lost()[0].at));
  });

  it('fails with the cause when it has no Redis', async () => {
    const project = projectFor({ start: `http://127.0.0.1:${reservePort()}` });
    const closed = `127.0.0.1:${reservePort()}`;
    for (const command of [['crawl', '--job', 'site', '--distributed'], ['worker']]) {
      const [none, down] = await Promise.all([
        runCommand(command, project),
        runCommand([...command, '--state', 'other', '--store', `redis://:hunter2@${closed}`], project),
      ]);
      expect(none).toMatchObject({ status: 2, stderr: expect.stringContaining('--store redis://') });
      expect(down).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(`Cannot use Redis at redis://${closed}`),
      });
      expect(down.stderr).not.toMatch(/hunter2|\n +at /);
    }
  });
});
