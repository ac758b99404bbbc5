import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { check, configSection } from '../../src/config/schema.js';
import { Resources } from '../../src/resources/resources.js';
import { lockJob } from '../../src/run/lock.js';
import { checkScheduledJob, runSchedule } from '../../src/schedule/scheduler.js';
import { itemPage, startCatalogue } from '../support/catalogue.js';
import { testClock } from '../support/clock.js';
import { until } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';

const HOUR = 3600_000;

async function startSchedule(jobs, { start, env = {}, cache = { ttl: '7d' } } = {}) {
  const clock = testClock({ start, skipSleeps: false });
  const state = tempFolder();
  const [events, warnings] = [[], []];
  const config = check(configSection, { state, cache: { store: 'none', ...cache }, http: { retries: 0 } });
  const resources = new Resources(config, { clock, env, onWarning: (text) => warnings.push(text) });
  const checked = await Promise.all(
    Object.entries(jobs).map(([name, job]) =>
      checkScheduledJob(resources, { name, schedule: '0 * * * *', output: join(state, '{job}.jsonl'), ...job }),
    ),
  );
  const stopper = new AbortController();
  const running = runSchedule(resources, checked, {
    signal: stopper.signal,
    onEvent: (it) => events.push(it),
    onVisit() {},
  });
  const stop = () => {
    stopper.abort();
    return running;
  };
  onTestFinished(() => stop().then(() => resources.close()));
  const of = (kind) => events.filter(({ event }) => event === kind);
  /** Moves the clock, and waits until everything sleeps again. */
  async function pass(ms) {
    clock.advance(ms);
    await until(() => clock.waiting() === checked.length);
  }
  return { clock, state, warnings, of, pass, stop };
}

it('runs at local time across a change of the clocks, and keeps the memory tier between runs', async () => {
  const shop = await startCatalogue();
  const { of, pass } = await startSchedule(
    { shop: { ...shop.job, schedule: '0 4 * * *', timezone: 'Europe/Berlin' } },
    { start: Date.parse('2030-03-30T00:00Z') },
  );
  await pass(3 * HOUR - 1);
  expect(shop.hits()).toBe(0);
  await pass(1);
  expect(shop.takePaths()).toHaveLength(4);
  await pass(23 * HOUR);
  expect(shop.takePaths()).toEqual([]);
  expect(of('finished').map(({ summary }) => summary)).toMatchObject([
    { startedAt: '2030-03-30T03:00:00.000Z', sources: { network: 4 } },
    { startedAt: '2030-03-31T02:00:00.000Z', sources: { memory: 4 }, parsed: 0 },
  ]);
});

it('skips the times that come while a run is going', async () => {
  const shop = await startCatalogue();
  const release = shop.hold('/item/0');
  const { clock, of, pass } = await startSchedule({ shop: { ...shop.job, timezone: 'UTC' } });
  clock.advance(HOUR);
  await until(() => shop.hits('/item/0'));
  clock.advance(2.5 * HOUR);
  release();
  await pass(0);
  expect([of('started').length, of('skipped').length]).toEqual([1, 1]);
  expect(of('planned').at(-1).at).toBe('2030-01-01T04:00:00.000Z');
});

it('goes on with every job when one fails and one is being run by hand', async () => {
  const shop = await startCatalogue();
  const jobs = { broken: { ...shop.job, output: tempFolder() }, busy: shop.job, sound: shop.job };
  const { state, of, pass } = await startSchedule(jobs);
  const unlock = await lockJob(join(state, 'jobs/busy'), 'busy');
  await pass(HOUR);
  unlock();
  await pass(HOUR);
  const jobsThat = (kind) => of(kind).map(({ job }) => job);
  expect(jobsThat('failed')).toEqual(['broken', 'broken']);
  expect(jobsThat('skipped')).toEqual(['busy']);
  expect(jobsThat('finished').sort()).toEqual(['busy', 'sound', 'sound']);
});

it.each([
  [{ output: '{day}.jsonl' }, 'unknown placeholder {day}'],
  [{ webhook: 'hooks' }, 'expected a URL'],
  [{ webhook: '${HOOK}' }, 'HOOK'],
])('refuses %j at the start', async (mistake, message) => {
  await expect(startSchedule({ shop: { start: 'http://127.0.0.1/', ...mistake } })).rejects.toThrow(message);
});

describe('the webhook', () => {
  async function startWithHook(status) {
    const shop = await startCatalogue(1);
    shop.routes['/item/0'] = itemPage('thé', 10);
    const hook = { status, posts: [] };
    const receiver = await startOrigin({
      '/secret': async (request) => {
        hook.posts.push({ method: request.method, headers: request.headers, body: await json(request) });
        return { status: hook.status };
      },
    });
    const env = { HOOK: `${receiver.url.replace('//', '//me:pw@')}/secret` };
    return { hook, receiver, ...(await startSchedule({ shop: { ...shop.job, webhook: '${HOOK}' } }, { env })) };
  }

  it('gets the summary and the changes of each run', async () => {
    const { hook, pass } = await startWithHook(204);
    await pass(HOUR);
    await pass(HOUR);
    const headers = { 'content-type': 'application/json', authorization: `Basic ${btoa('me:pw')}` };
    expect(hook.posts).toMatchObject([
      { method: 'POST', headers, body: { summary: { job: 'shop' }, changes: [{ change: 'added', key: 'thé' }] } },
      { body: { summary: { hitRate: 1 }, changes: [] } },
    ]);
  });

  it('is tried three times, then gets the same changes with the next run', async () => {
    const { hook, receiver, warnings, pass } = await startWithHook(500);
    for (const ms of [HOUR, 5000, 5000]) await pass(ms);
    expect(hook.posts).toHaveLength(3);
    expect(warnings).toEqual([
      `The webhook at ${receiver.url} failed: it answered 500. The next run reports these changes again.`,
    ]);
    hook.status = 200;
    await pass(HOUR);
    expect(hook.posts[3].body.changes).toMatchObject([{ key: 'thé' }]);
  });

  it('does not hold up a stop with its retries', async () => {
    const { hook, pass, stop } = await startWithHook(500);
    await pass(HOUR);
    await stop();
    expect(hook.posts).toHaveLength(1);
  });
});

it('asks in every run when the TTL is as long as the period', async () => {
  const shop = await startCatalogue();
  const { pass, clock } = await startSchedule({ shop: { ...shop.job, cache: { ttl: '1h' } } });
  const front = shop.routes['/'];
  shop.routes['/'] = () => {
    clock.advance(1000);
    return front;
  };
  await pass(HOUR);
  for (let runs = 0; runs < 3; runs++) {
    expect(shop.takePaths()).toHaveLength(4);
    await pass(HOUR - 1000);
  }
});

it('asks in every run when the job has no TTL of its own, however short the period', async () => {
  const shop = await startCatalogue();
  const { pass, of } = await startSchedule({ shop: { ...shop.job, schedule: '*/15 * * * *' } }, { cache: {} });
  for (let runs = 0; runs < 3; runs++) {
    await pass(HOUR / 4);
    expect(shop.takePaths()).toHaveLength(4);
  }
  expect(of('notice')).toEqual([]);
});

it('keeps to a longer TTL that was set, and says so once', async () => {
  const shop = await startCatalogue();
  const { pass, of } = await startSchedule({ shop: shop.job });
  for (let runs = 0; runs < 3; runs++) await pass(HOUR);
  expect(shop.takePaths()).toHaveLength(4);
  expect(of('notice')).toMatchObject([{ message: expect.stringContaining('some runs will not ask the site') }]);
});
