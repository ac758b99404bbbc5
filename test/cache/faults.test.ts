import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { projectRoot, runCommand, startCommand, until } from '../support/command.js';
import { parseLines, readJson, readLines, tempFolder } from '../support/folder.js';
import { describeWithMemcached, describeWithRedis, startMemcached, startRedis } from '../support/servers.js';
import { hold, startSite } from './site.js';

const PAGES = 30;
const warning = (pattern) => [expect.stringMatching(pattern)];

/** A run by the command, one page at a time. `finished` checks that nothing was lost, and gives the summary. */
function startCrawl(origin, store, cwd = tempFolder()) {
  const flags = ['--store', store, '--concurrency', '1', '-o', 'out.jsonl', '--summary', 'summary.json'];
  const { exited } = startCommand(['crawl', origin.url, ...flags], { cwd });
  return exited.then(({ status, stderr }) => {
    expect([status, readLines(cwd, 'out.jsonl').length], stderr).toEqual([0, PAGES]);
    return { ...readJson(cwd, 'summary.json'), stderr, asked: origin.takePaths() };
  });
}

/** Gives a function that waits for the run to reach `path`, and holds it there during `action`. */
function stopAt(origin, path) {
  const release = hold(origin, path);
  return async (action) => {
    await until(() => origin.hits(path) > 0);
    await action();
    release();
  };
}

const listens = async (redis) => (await redis.command('PUBSUB', 'CHANNELS')).length > 0;

describeWithRedis('a run with Redis in trouble', () => {
  const troubles = [
    ['killed', (redis) => redis.kill(), /refused|closed/],
    ['frozen', (redis) => redis.freeze(), /answer/],
    ['out of memory', (redis) => redis.command('CONFIG', 'SET', 'maxmemory', 1), /out of memory/],
  ];

  describe.each(['before the start', 'in the middle'])('%s', (when) => {
    it.each(troubles)('finishes with one warning when it is %s', async (_name, harm, reason) => {
      const [redis, origin] = await Promise.all([startRedis(), startSite(PAGES)]);
      const harmed = when === 'in the middle' ? stopAt(origin, '/10')(() => harm(redis)) : await harm(redis);
      const [{ warnings, asked, stderr, cacheFaults }] = await Promise.all([startCrawl(origin, redis.url), harmed]);
      expect([warnings, asked.length, cacheFaults.errors > 0]).toEqual([warning(reason), PAGES, true]);
      expect(stderr.split(warnings[0])).toHaveLength(2);
    });
  });

  it('uses it again when it returns', async () => {
    const [redis, origin] = await Promise.all([startRedis(), startSite(PAGES)]);
    const [atTen, atTwenty] = [stopAt(origin, '/10'), stopAt(origin, '/20')];
    const crawl = startCrawl(origin, redis.url);
    await atTen(() => redis.kill());
    await atTwenty(async () => {
      await redis.restart();
      await until(
        async () =>
          (await listens(redis)) && /cmdstat_ping:calls=([3-9]|\d\d)/.test(await redis.command('INFO', 'commandstats')),
      );
    });
    expect((await crawl).warnings).toHaveLength(1);
    const { asked } = await startCrawl(origin, redis.url);
    expect(asked).toEqual(['/', ...Array.from({ length: 19 }, (_, at) => `/${at + 1}`)]);
  });

  it('names a wrong password and never prints it, and is warm with the right one', async () => {
    const [redis, origin] = await Promise.all([startRedis({ args: ['--requirepass', 'sesame'] }), startSite(PAGES)]);
    const crawlWith = (password) => startCrawl(origin, redis.url.replace('//', `//:${password}@`));
    const refused = await crawlWith('hunter2');
    expect([refused.warnings, refused.asked.length]).toEqual([warning(/password or user name is wrong/), PAGES]);
    await crawlWith('sesame');
    const warm = await crawlWith('sesame');
    expect(warm.asked).toEqual([]);
    expect(JSON.stringify([refused, warm])).not.toMatch(/hunter2|sesame/);
  });

  it('counts junk and cut-off entries as misses, and repairs them', async () => {
    const [redis, origin] = await Promise.all([startRedis(), startSite(PAGES)]);
    await startCrawl(origin, redis.url);
    for (const kind of ['page', 'extraction']) {
      for (const [at, key] of (await redis.command('KEYS', `*#${kind}*`)).entries()) {
        const cut = "return redis.call('SET', KEYS[1], redis.call('GETRANGE', KEYS[1], 0, 20))";
        await (at % 2 ? redis.command('SET', key, 'junk') : redis.command('EVAL', cut, 1, key));
      }
    }
    const { asked, cacheFaults } = await startCrawl(origin, redis.url);
    // robots.txt has an entry too.
    expect([asked.length, cacheFaults]).toEqual([PAGES, { corrupt: 2 * PAGES + 1, errors: 0 }]);
    expect(await startCrawl(origin, redis.url)).toMatchObject({ asked: [], parsed: 0, cacheFaults: { corrupt: 0 } });
  });
});

describeWithMemcached('a run with memcached in trouble', () => {
  it('finishes with one warning when it is killed', async () => {
    const [memcached, origin] = await Promise.all([startMemcached(), startSite(PAGES)]);
    const killed = stopAt(origin, '/10')(() => memcached.kill());
    const [{ warnings, asked }] = await Promise.all([startCrawl(origin, memcached.url), killed]);
    expect([warnings, asked.length]).toEqual([warning(/memcached/), PAGES]);
  });
});

describe('a run with the disk in trouble', () => {
  it('replaces a cache file that was cut off', async () => {
    const [origin, cwd] = [await startSite(PAGES), tempFolder()];
    await startCrawl(origin, 'disk', cwd);
    const folder = join(cwd, '.warmcrawl/cache');
    truncateSync(
      join(
        folder,
        readdirSync(folder).find((name) => name.endsWith('.mdb')),
      ),
      9000,
    );
    const { warnings, asked } = await startCrawl(origin, 'disk', cwd);
    expect([warnings, asked.length]).toEqual([warning(/was damaged/), PAGES]);
    expect((await startCrawl(origin, 'disk', cwd)).asked).toEqual([]);
  });

  it('names a cache that takes no more', async () => {
    const [origin, cwd] = [await startSite(PAGES), tempFolder()];
    for (let at = 1; at < PAGES; at++) origin.routes[`/${at}`] = `<!-- ${randomBytes(50_000).toString('hex')} -->`;
    const command = [process.execPath, `${projectRoot}dist/bin/warmcrawl.js`, 'crawl', origin.url, '-o', '-'];
    const limited = ['-c', 'ulimit -f 500; exec "$@"', 'sh', ...command];
    const { stdout, stderr } = await promisify(execFile)('/bin/sh', limited, { cwd, env: {} });
    expect([parseLines(stdout).length, origin.takePaths().length]).toEqual([PAGES, PAGES]);
    expect(stderr.match(/Cannot use the disk cache.*disk is full/g)).toHaveLength(1);
  });

  it('names a cache folder that it cannot write to', async () => {
    const origin = await startSite(PAGES);
    const { warnings, asked } = await startCrawl(origin, 'disk', tempFolder({ '.warmcrawl/cache': '' }));
    expect([warnings, asked.length]).toEqual([warning(/Cannot use the disk cache in .*\.warmcrawl/), PAGES]);
  });

  it('shares a state folder with another run', async () => {
    const [origins, cwd] = [await Promise.all([startSite(PAGES), startSite(PAGES)]), tempFolder()];
    const crawlBoth = () => Promise.all(origins.map(({ url }) => runCommand(['crawl', url, '-o', '-', '-q'], { cwd })));
    const bothAreRunning = () => until(() => origins.every((origin) => origin.hits('/10') > 0));
    const met = origins.map((origin) => stopAt(origin, '/10')(bothAreRunning));
    for (const requests of [PAGES, 0]) {
      for (const { status, stdout, stderr } of await crawlBoth())
        expect([status, parseLines(stdout).length, stderr]).toEqual([0, PAGES, '']);
      await Promise.all(met);
      expect(origins.map((origin) => origin.takePaths().length)).toEqual([requests, requests]);
    }
  });
});
