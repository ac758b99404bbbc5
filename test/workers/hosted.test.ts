// Redis as hosting companies give it: users with few rights, and clusters behind a plain address.
import { describe, expect, it } from 'vitest';
import { startCommand } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { describeWithRedis, startCluster, startRedis } from '../support/servers.js';
import { projectFor, startSite, succeeded } from './support.js';

const LIMITED = '~warmcrawl:* resetchannels +@all -@dangerous -client';

async function redisWithUser(rights) {
  const redis = await startRedis({ config: `user ann on >hunter2 ${rights}` });
  return { ...redis, url: redis.url.replace('//', '//ann:hunter2@') };
}

const start = (args, url, cwd = tempFolder()) => startCommand([...args, '--store', url], { cwd });

describeWithRedis('a hosted Redis', () => {
  describe.each([
    ['a user without INFO, CLIENT or channels', async () => (await redisWithUser(LIMITED)).url],
    ['redis:// to a cluster of one', async () => (await startCluster({ masters: 1 })).nodes[0].url],
    ['redis:// to one node of a cluster', async () => (await startCluster()).nodes[0].url],
    ['redis:// to the other node', async () => (await startCluster()).nodes[1].url],
    ['redis+cluster://', async () => (await startCluster()).url],
  ])('%s', (_name, startServer) => {
    it('serves workers, the cache and a purge', async () => {
      const [url, site] = await Promise.all([startServer(), startSite(5)]);
      const project = projectFor({ start: site.url });
      const first = project.crawl(['--distributed', '--store', url]);
      await first.printed(/No worker is connected/);
      await start(['worker'], url).printed(/Worker ready/);
      expect(await first.exited).toMatchObject(succeeded);
      expect(project.names()).toEqual(site.paths);

      expect(await project.crawl(['--store', url]).exited).toMatchObject(succeeded);
      expect(project.summary()).toMatchObject({ sources: { store: 6 }, cacheFaults: { errors: 0 } });
      const purge = await start(['cache', 'purge', '*/a'], url).exited;
      expect(purge).toMatchObject({ ...succeeded, stdout: 'Purged 1 page.\n' });
    });
  });

  it.each(['~* +@all -@scripting', '~other:* +@all', '~* +@all -@sortedset'])(
    'ends a worker and a submitter with the reason, for a user with %s',
    async (rights) => {
      const [{ url }, site] = await Promise.all([redisWithUser(rights), startSite(1)]);
      const submitter = projectFor({ start: site.url }).crawl(['--distributed', '--store', url]);
      for (const { status, stderr } of await Promise.all([start(['worker'], url).exited, submitter.exited])) {
        expect([status, stderr]).toEqual([
          1,
          expect.stringMatching(/Error: Cannot use Redis .* Give the user the rights/),
        ]);
        expect(stderr).not.toMatch(/hunter2|come back|fault in warmcrawl/);
      }
    },
  );

  it('ends a worker whose password has been changed', async () => {
    const redis = await redisWithUser('~* &* +@all');
    const worker = start(['worker'], redis.url);
    await worker.printed(/Worker ready/);
    await redis.command('ACL', 'SETUSER', 'ann', 'resetpass', '>another');
    await redis.command('CLIENT', 'KILL', 'USER', 'ann');
    expect(await worker.exited).toMatchObject({ status: 1, stderr: expect.stringContaining('password or user name') });
  });
});
