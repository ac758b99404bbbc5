import { readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { AlreadyRunning } from '../../src/errors.js';
import { lockJob } from '../../src/run/lock.js';
import { byId, startCatalogue } from '../support/catalogue.js';
import { runCommand, startCommand, until } from '../support/command.js';
import { readJson, readLines, tempFolder } from '../support/folder.js';

const ELSEWHERE = JSON.stringify({ pid: 1, place: 'other-box pid:[1]' });

it('refuses a second run of a job and leaves the first unharmed, but lets another job run', async () => {
  const shop = await startCatalogue();
  const cwd = shop.project({}, { jobs: { one: { start: `${shop.url}/item/0` } } });
  const release = shop.hold('/item/1');
  const first = startCommand(['crawl', 'shop'], { cwd });
  await until(() => shop.hits('/item/1'));
  expect(await runCommand(['crawl', 'shop', '--fresh'], { cwd })).toMatchObject({
    status: 1,
    stderr: `Error: The job shop is already running (process ${first.child.pid}). Wait for it to end, or stop it.\n`,
  });
  expect((await runCommand(['crawl', 'one'], { cwd })).status).toBe(0);
  release();
  expect((await first.exited).status).toBe(0);
  expect(byId(readLines(cwd, 'output/shop.jsonl'))).toEqual(shop.records);
});

it('gives the lock to one of many claimants, and to the next once it is free', async () => {
  const folder = tempFolder();
  const claims = await Promise.allSettled(Array.from({ length: 6 }, () => lockJob(folder, 'shop')));
  const refusals = claims.flatMap(({ reason }) => reason ?? []);
  expect(refusals).toEqual(Array(5).fill(expect.any(AlreadyRunning)));
  claims.find(({ value }) => value).value();
  (await lockJob(folder, 'shop'))();
  expect(readdirSync(folder)).toEqual([]);
});

it.runIf(process.platform === 'linux')('is not held by a process that only got the number of a dead one', async () => {
  const folder = tempFolder();
  const unlock = await lockJob(folder, 'shop');
  const holder = readJson(folder, readdirSync(folder)[0]);
  unlock();
  writeFileSync(join(folder, 'lock-old'), JSON.stringify({ ...holder, birth: 'before the reboot' }));
  (await lockJob(folder, 'shop'))();
  expect(readdirSync(folder)).toEqual([]);
});

it('clears a damaged lock, and waits out one from a container that has just died', async () => {
  const folder = tempFolder({ 'lock-torn': '{"pi', 'lock-far': ELSEWHERE });
  utimesSync(join(folder, 'lock-far'), new Date(), new Date(Date.now() - 19_500));
  (await lockJob(folder, 'shop'))();
  expect(readdirSync(folder)).toEqual([]);
});

it('is refused by a holder in another container whose heart still beats', async () => {
  const folder = tempFolder({ 'lock-far': ELSEWHERE });
  const heart = setInterval(() => utimesSync(join(folder, 'lock-far'), new Date(), new Date()), 20);
  onTestFinished(() => clearInterval(heart));
  await expect(lockJob(folder, 'shop')).rejects.toThrow('already running (process 1 on other-box)');
});

it('goes by the heartbeat where a process cannot be told from a later one with its number', async () => {
  const folder = tempFolder();
  const unlock = await lockJob(folder, 'shop');
  const holder = JSON.stringify({ ...readJson(folder, readdirSync(folder)[0]), birth: undefined });
  unlock();
  const file = join(folder, 'lock-old');
  writeFileSync(file, holder);
  const heart = setInterval(() => utimesSync(file, new Date(), new Date()), 20);
  await expect(lockJob(folder, 'shop').finally(() => clearInterval(heart))).rejects.toThrow('already running');
  utimesSync(file, new Date(0), new Date(0));
  (await lockJob(folder, 'shop'))();
  expect(readdirSync(folder)).toEqual([]);
});
