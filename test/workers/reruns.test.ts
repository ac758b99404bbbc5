import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startCommand } from '../support/command.js';
import { describeWithRedis } from '../support/servers.js';
import { projectFor, startFleet, startSite, succeeded } from './support.js';

/** Kills its process just after the `KILL_AT`th time that it begins or removes a checkpoint or a submission's file. */
const KILLER = `const fs = require('node:fs');
let left = Number(process.env.KILL_AT);
for (const name of ['rmSync', 'writeFileSync', 'openSync']) {
  const real = fs[name];
  fs[name] = (path, ...rest) => {
    const result = real(path, ...rest);
    const counts = name === 'openSync' ? /submitted-/.test(path) : /checkpoint|submitted-/.test(path);
    if (counts && --left === 0) process.kill(process.pid, 'SIGKILL');
    return result;
  };
}
require('node:module').syncBuiltinESMExports();`;

describeWithRedis('long-lived workers', () => {
  it('serve no page that is older than the one in Redis', async () => {
    const site = await startSite(12);
    const fleet = await startFleet({ workers: 2 });
    const project = projectFor({ start: site.url });
    await fleet.submit(project).exited;
    for (const path of site.paths.slice(1)) site.routes[path] = '<h1>new</h1>';
    await project.crawl([...fleet.places, '--ttl', '0']).exited;
    site.takePaths();
    expect(await fleet.submit(project).exited).toMatchObject(succeeded);
    expect([new Set(project.names()), site.takePaths()]).toEqual([new Set(['/', 'new']), []]);
  });

  it('ask the site again after a held-back run', async () => {
    const site = await startSite(12);
    const fleet = await startFleet();
    const project = projectFor({ start: site.url });
    const front = site.routes['/'];
    await fleet.submit(project).exited;
    site.routes['/'] = '<p>Down for maintenance';
    expect((await fleet.submit(project, ['--ttl', '0']).exited).status).toBe(3);
    site.routes['/'] = front;
    expect(await fleet.submit(project).exited).toMatchObject(succeeded);
  });
});

describeWithRedis('a killed submitter', () => {
  it('can be run again at once, whenever it was killed, and leaves nothing behind', async () => {
    const site = await startSite(3);
    const fleet = await startFleet();
    const { cwd, names } = projectFor({ start: site.url, revisit: '14d', cache: { ttl: '1ms' } });
    writeFileSync(join(cwd, 'killer.cjs'), KILLER);
    const args = ['crawl', '--distributed', ...fleet.places];
    const submit = (KILL_AT = '0', ...more) =>
      startCommand([...args, ...more], { cwd, env: { KILL_AT }, nodeArgs: ['-r', './killer.cjs'] }).exited;
    await submit();
    let kills = 0;
    while ((await submit(`${kills + 1}`)).signal) {
      const rerun = await submit('0', ...(kills++ % 3 === 2 ? ['--fresh'] : []));
      expect(rerun.status, rerun.stderr).toBe(0);
      expect(names()).toEqual(site.paths);
      expect(await fleet.redis.command('KEYS', '*queue#[cr]*')).toEqual([]);
      expect(readdirSync(join(cwd, '.warmcrawl/jobs/site')).join()).not.toMatch(/checkpoint|submitted/);
    }
    expect(kills).toBeGreaterThan(8);
  }, 240_000);
});
