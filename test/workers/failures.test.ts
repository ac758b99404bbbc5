import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { until } from '../support/command.js';
import { readLines } from '../support/folder.js';
import { describeWithRedis } from '../support/servers.js';
import { barrier, projectFor, startFleet, startSite } from './support.js';

const checkpointed = ({ cwd }) => readLines(cwd, '.warmcrawl/jobs/site/checkpoint.jsonl').length - 1;

/** A run of 13 pages whose submitter has the first 5, while one worker waits for 4 more until `held` opens. */
async function crawlHalfway({ redisArgs, config } = {}) {
  const held = barrier();
  const site = await startSite(12, (path) => (path > '/d' ? held.wait() : undefined));
  const fleet = await startFleet({ redisArgs });
  const project = projectFor({ start: site.url, http: { concurrency: 4 } }, config);
  const submitter = fleet.submit(project);
  await held.reachedBy(4);
  await until(() => checkpointed(project) === 5);
  return { held, site, fleet, project, submitter };
}

async function expectWhole({ submitter, project, site }) {
  const outcome = await submitter.exited;
  expect(outcome.status, outcome.stderr).toBe(0);
  expect(project.names()).toEqual(site.paths);
  expect(project.summary()).toMatchObject({ complete: true, pages: 13, records: 13 });
  return outcome;
}

async function expectLoss({ submitter, project, fleet }) {
  const { status, stderr } = await submitter.exited;
  expect(stderr).toContain("has lost this run's data");
  expect(status).toBe(1);
  for (const file of ['output/site.jsonl', 'summary.json']) expect(existsSync(join(project.cwd, file))).toBe(false);
  expect(await fleet.crawlKeys()).toEqual([]);
}

async function kill({ child, exited }) {
  child.kill('SIGKILL');
  await exited;
}

describeWithRedis('a distributed run under failure', () => {
  it("has a killed worker's pages done by another", async () => {
    const run = await crawlHalfway();
    await run.fleet.startWorker();
    await kill(run.fleet.workers[0]);
    run.held.open();
    await expectWhole(run);
    expect(run.site.takePaths().sort()).toEqual([...run.site.paths, '/e', '/f', '/g', '/h'].sort());
  });

  it('goes on without its killed submitter, and the same command attaches again', async () => {
    const run = await crawlHalfway();
    await kill(run.submitter);
    run.held.open();
    await until(() => run.site.hits('/l') === 1);
    const { stderr } = await expectWhole({ ...run, submitter: run.fleet.submit(run.project) });
    expect(stderr).toContain('Attaching to the run in progress');
    expect(run.site.takePaths().sort()).toEqual(run.site.paths);
    expect(await run.fleet.crawlKeys()).toEqual([]);
  });

  it('is left to the workers on Ctrl-C, and replaced by --fresh', async () => {
    const run = await crawlHalfway();
    const keys = await run.fleet.crawlKeys();
    run.submitter.child.kill('SIGINT');
    expect(await run.submitter.exited).toMatchObject({ status: 130 });
    expect(await run.fleet.redis.command('EXISTS', ...keys)).toBe(keys.length);

    const submitter = run.fleet.submit(run.project, ['--fresh']);
    await until(async () => (await run.fleet.redis.command('EXISTS', ...keys)) === 0);
    run.held.open();
    await expectWhole({ ...run, submitter });
    expect(run.project.summary().resumed).toBe(0);
  });

  it('loses its keys once abandoned for queue.resumeWithin', async () => {
    const run = await crawlHalfway({ config: { queue: { resumeWithin: '1s' } } });
    await kill(run.submitter);
    run.held.open();
    expect(await run.fleet.crawlKeys()).not.toEqual([]);
    await until(async () => (await run.fleet.redis.command('KEYS', '*queue#[^b]*')).length === 0);
    expect(await run.fleet.redis.command('KEYS', '*queue#bull:*-0000*')).toEqual([]);
  });

  it('goes on after Redis is killed and comes back with its append-only file', async () => {
    // With `everysec`, Redis puts off its writes while a busy disk syncs.
    const run = await crawlHalfway({ redisArgs: ['--appendonly', 'yes', '--appendfsync', 'no'] });
    await run.fleet.redis.kill();
    run.held.open();
    await run.submitter.printed(/Waiting for the queue to come back/);
    await run.fleet.workers[0].printed(/Waiting for the queue to come back/);
    await run.fleet.redis.restart();
    const { stderr } = await expectWhole(run);
    expect(stderr).not.toContain('No worker');
    expect(run.project.summary().heldUp).toBe(true);
    expect(run.site.takePaths().sort()).toEqual(run.site.paths);
  });

  it('fails when Redis comes back empty, and the same worker serves the next run', async () => {
    const run = await crawlHalfway();
    await run.fleet.redis.restart();
    await expectLoss(run);
    run.held.open();
    await expectWhole({ ...run, submitter: run.fleet.submit(run.project) });
  });

  it('fails when Redis comes back with an older snapshot', async () => {
    const run = await crawlHalfway();
    await run.fleet.redis.command('SAVE');
    const last = barrier();
    run.site.routes['/l'] = last.wait;
    run.held.open();
    await until(() => checkpointed(run.project) === 12);
    await run.fleet.redis.restart();
    await expectLoss(run);
  });

  it('starts over when Redis lost it while the submitter was away', async () => {
    const run = await crawlHalfway();
    await kill(run.submitter);
    await run.fleet.redis.command('FLUSHALL');
    run.held.open();
    const { stderr } = await expectWhole({ ...run, submitter: run.fleet.submit(run.project) });
    expect(stderr).toContain("Starting over: the queue's Redis no longer holds the interrupted run");
  });
});
