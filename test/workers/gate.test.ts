import { setTimeout } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { until } from '../support/command.js';
import { describeWithRedis } from '../support/servers.js';
import { barrier, projectFor, startFleet, startSite, succeeded } from './support.js';

/** Workers that take so few pages that none can do a run's share alone. */
async function startNarrowFleet(size, pagesEach) {
  const fleet = await startFleet({ workers: 0 });
  await Promise.all(Array.from({ length: size }, () => fleet.startWorker(['--concurrency', `${pagesEach}`])));
  return fleet;
}

// Load can only lengthen the times below, and each is held to a least value.
describeWithRedis("a host's pace over the whole fleet", () => {
  it('holds its concurrency, over several crawls too', async () => {
    const held = barrier();
    let open = 0;
    let most = 0;
    const site = await startSite(8, async () => {
      most = Math.max(most, ++open);
      await held.wait();
      open--;
    });
    const fleet = await startNarrowFleet(3, 2);
    const urls = site.paths.slice(1).map((path) => site.url + path);
    const projects = [urls.slice(0, 4), urls.slice(4)].map((start) => projectFor({ start, http: { concurrency: 3 } }));
    const submitters = projects.map((project) => fleet.submit(project));
    await held.reachedBy(3);
    await until(async () => (await fleet.redis.command('LLEN', 'warmcrawl:queue#bull:pages1:active')) === 6);
    held.open();
    for (const { exited } of submitters) expect(await exited).toMatchObject(succeeded);
    expect(most).toBe(3);
  });

  it('holds its delay', async () => {
    const fleet = await startNarrowFleet(3, 1);
    const site = await startSite(6);
    const home = site.routes['/'];
    let linksKnownAt = Infinity;
    site.routes['/'] = () => {
      linksKnownAt = performance.now();
      return home;
    };
    const submitter = fleet.submit(projectFor({ start: site.url, http: { delay: '300ms', robots: false } }));
    await until(() => site.hits() === 7);
    expect(performance.now() - linksKnownAt).toBeGreaterThanOrEqual(5 * 300);
    expect(await submitter.exited).toMatchObject(succeeded);
  });

  it('makes every worker wait out a Retry-After that one of them got', async () => {
    const fleet = await startNarrowFleet(2, 1);
    const times = {};
    const site = await startSite(3, async (path) => {
      if (path === '/a' && !times.refused) {
        await until(() => site.hits('/b') === 1);
        times.refused = performance.now();
        return { status: 429, headers: { 'retry-after': '2' } };
      }
      if (path === '/b') {
        await until(async () => (await fleet.redis.command('KEYS', '*queue#pause:*')).length === 1);
      }
      times[path] = performance.now();
    });
    const project = projectFor({ start: site.url });
    expect(await fleet.submit(project).exited).toMatchObject(succeeded);
    expect(project.names()).toEqual(site.paths);
    for (const path of ['/a', '/c']) expect(times[path] - times.refused).toBeGreaterThan(1990);
  });

  it('tries a failing page as often as a local run would, and no more', async () => {
    const fleet = await startFleet({ workers: 2 });
    // The attempts outlast a round in which the submitter sends again what is out.
    const site = await startSite(1, () => setTimeout(600, { status: 500 }));
    const project = projectFor({ start: site.url, http: { retries: 2 } });
    expect(await fleet.submit(project).exited).toMatchObject({ status: 3 });
    expect(project.summary()).toMatchObject({ complete: false, pages: 1, failed: 1 });
    expect(site.hits('/a')).toBe(3);
  });
});
