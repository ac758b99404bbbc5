import { closeSync, openSync, readdirSync, statSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { expect, it } from 'vitest';
import { copySample, sampleScraper } from '../formats/support.js';
import { testClock } from '../support/clock.js';
import { tempFolder } from '../support/folder.js';
import { DAY, startStall } from '../support/nightly.js';
import { testScraper } from '../support/scraper.js';

const HOUR = DAY / 24;

/** The job `shop` after its first run, at midnight UTC, beside any `others`. */
async function afterFirstRun(more = {}, others = {}) {
  const [stall, state, clock] = [await startStall(12), tempFolder(), testClock()];
  const jobs = { shop: { ...stall.job, output: join(state, 'shop.jsonl'), ...more }, ...others };
  const scraper = await testScraper({ state, jobs, http: { delay: 0, retries: 0 } }, { clock });
  await scraper.run('shop');
  const night = (options) => {
    clock.advance(DAY);
    return scraper.run('shop', options);
  };
  const status = async () => (await scraper.status())[0];
  return { stall, scraper, clock, night, status, file: join(state, 'jobs/shop/job.sqlite') };
}

it('gives the last good run, its changes and the size of the history, with no request', async () => {
  const { stall, night, status, file } = await afterFirstRun();
  stall.items.get('i3').price = 8;
  const { startedAt } = await night();
  stall.requests.length = 0;
  expect(await status()).toMatchObject({
    state: 'ok',
    reason: null,
    lastGoodRun: { startedAt, records: 12, changes: { changed: 1 } },
    history: { changes: 13, bytes: statSync(file).size },
  });
  expect(stall.requests).toEqual([]);
});

it('follows a job through a failed page, a collapse, a month of outage and its recovery', async () => {
  const { stall, night, status } = await afterFirstRun();
  stall.items.get('i3').page = { status: 500 };
  const { startedAt } = await night();
  expect(await status()).toMatchObject({ state: 'failing', reason: expect.stringMatching(/1 page failed.*i3.*500/) });

  for (const item of stall.items.values()) item.page = 'Back soon';
  await night();
  expect(await status()).toMatchObject({ state: 'held-back', reason: expect.stringContaining('Held back') });

  const listing = stall.routes['/'];
  stall.routes['/'] = { status: 403 };
  for (let nights = 0; nights < 31; nights++) await night();
  const down = await status();
  expect(down).toMatchObject({ state: 'failing', reason: expect.stringContaining('403'), lastGoodRun: { startedAt } });
  expect(down.runs).toHaveLength(30);

  stall.routes['/'] = listing;
  for (const item of stall.items.values()) item.page = undefined;
  await night();
  expect((await status()).state).toBe('ok');
});

it("is overdue an hour after a missed time of the job's own zone", async () => {
  const { clock, status, scraper } = await afterFirstRun({ schedule: '0 12 * * *', timezone: 'Asia/Tokyo' });
  clock.advance(3.9 * HOUR);
  expect(await status()).toMatchObject({ state: 'ok', nextRun: '2030-01-02T03:00:00.000Z' });
  clock.advance(0.2 * HOUR);
  expect(await status()).toMatchObject({
    state: 'overdue',
    reason: 'A run was due at 2030-01-01 12:00:00 Asia/Tokyo, and has not started.',
  });
  await scraper.run('shop');
  expect((await status()).state).toBe('ok');
});

it('shows a run that is under way, which is overdue only when it outlasts the next time', async () => {
  const { stall, clock, night, status } = await afterFirstRun({ schedule: '@daily', timezone: 'UTC' });
  const [asked, answer] = [Promise.withResolvers(), Promise.withResolvers()];
  const listing = stall.routes['/'];
  stall.routes['/'] = () => {
    asked.resolve();
    return answer.promise.then(listing);
  };
  const running = night();
  await asked.promise;
  clock.advance(5 * HOUR);
  expect(await status()).toMatchObject({ state: 'ok', runningSince: '2030-01-02T00:00:00.000Z' });
  clock.advance(DAY);
  expect(await status()).toMatchObject({ state: 'overdue', reason: expect.stringContaining('is still going') });
  answer.resolve();
  await running;
  expect((await status()).runningSince).toBeNull();
});

it('lets no broken job hide another', async () => {
  const start = 'https://shop.example/';
  const { scraper, file } = await afterFirstRun(
    {},
    {
      selector: { start, follow: 'a[[' },
      cron: { start, schedule: 'nightly' },
      list: { startFile: join(tempFolder(), 'missing.txt') },
      waiting: { start, schedule: '@daily' },
      noStart: {},
    },
  );
  writeFileSync(file, 'not a database at all');
  expect((await scraper.status()).map(({ job, state, reason }) => [job, state, reason])).toEqual([
    ['shop', 'failing', expect.stringContaining('job.sqlite is damaged')],
    ['selector', 'failing', expect.stringContaining('expected a CSS selector')],
    ['cron', 'failing', expect.stringContaining('expected a cron expression')],
    ['list', 'failing', expect.stringContaining('missing.txt')],
    ['waiting', 'never-run', 'It has not run yet.'],
    ['noStart', 'never-run', 'It has not run yet.'],
  ]);
});

it('tells of damage that only a run finds, which a dry run does not make it forget', async () => {
  const { night, status, file } = await afterFirstRun();
  const database = new DatabaseSync(file);
  const { rootpage } = database.prepare("SELECT rootpage FROM sqlite_schema WHERE name = 'pages'").get();
  database.close();
  const descriptor = openSync(file, 'r+');
  writeSync(descriptor, Buffer.alloc(4096, 0xff), 0, 4096, (rootpage - 1) * 4096);
  closeSync(descriptor);
  expect((await status()).state).toBe('ok');
  await expect(night()).rejects.toThrow('is damaged');
  await expect(night({ dryRun: true })).rejects.toThrow('is damaged');
  const { state, reason, runs } = await status();
  expect([state, reason]).toEqual(['failing', expect.stringContaining('is damaged')]);
  expect(runs.map((run) => run.status)).toEqual(['done', 'failed']);
});

it('counts a run once that failed before its first request', async () => {
  const { scraper, stall, clock, status } = await afterFirstRun();
  clock.advance(DAY);
  const job = { ...stall.job, name: 'shop', output: join(scraper.state, 'shop.jsonl/inside.jsonl') };
  await expect(scraper.run(job)).rejects.toThrow('Cannot write');
  expect(await status()).toMatchObject({ state: 'failing', runs: [{ status: 'done' }, { status: 'failed' }] });
});

it('tells of a run that lacked a secret, and forgets it after a good one', async () => {
  const { scraper, stall, clock, night, status } = await afterFirstRun();
  clock.advance(DAY);
  await expect(scraper.run({ ...stall.job, name: 'shop', ping: `\${PING_URL}` })).rejects.toThrow('PING_URL');
  expect(await status()).toMatchObject({ state: 'failing', reason: expect.stringContaining('PING_URL is not set') });
  await night();
  expect((await status()).state).toBe('ok');
});

it('reads what an earlier release left, and leaves it as it is', async () => {
  const state = copySample('state');
  const before = readdirSync(state, { recursive: true });
  const all = await (await sampleScraper({ state })).status();
  expect(all.find(({ job }) => job === 'shop')).toMatchObject({ state: 'ok', lastGoodRun: { records: 3 } });
  expect(all.find(({ job }) => job === 'local')).toMatchObject({
    state: 'failing',
    reason: expect.stringContaining('interrupted'),
  });
  expect(readdirSync(state, { recursive: true })).toEqual(before);
});
