import { expect, it } from 'vitest';
import { startSite } from '../../cache/site.js';
import { runCommand } from '../../support/command.js';
import { tempFolder } from '../../support/folder.js';
import { reservePort } from '../../support/ports.js';
import { describeWithMemcached, describeWithRedis, startMemcached, startRedis } from '../../support/servers.js';

async function crawled(store) {
  const origin = await startSite(4);
  const cache = { store, rules: [{ match: '/1', tags: 'first' }] };
  const cwd = tempFolder({ 'config.yaml': JSON.stringify({ cache, http: { robots: false } }) });
  const run = (...args) => runCommand(['cache', ...args], { cwd });
  const json = async (...args) => JSON.parse((await run(...args, '--json')).stdout);
  const asked = () => runCommand(['crawl', origin.url], { cwd }).then(() => origin.takePaths().sort());
  await asked();
  return { origin, run, json, asked };
}

async function expectEveryCommandToWork(store) {
  const { origin, run, json, asked } = await crawled(store);
  expect(await asked()).toEqual([]);
  expect(await json('stats')).toMatchObject({ entries: 4, hits: 4, misses: 4, compression: expect.any(Number) });
  expect(await json('list', '*/1')).toMatchObject([{ url: `${origin.url}/1`, tags: ['first'] }]);
  expect(await json('show', `${origin.url}/2`)).toMatchObject({ bytes: 17, headers: { 'content-type': 'text/html' } });
  expect(await json('purge', '--older-than', '1h')).toEqual({ purged: 0 });
  await run('purge', '--tag', 'first');
  await run('purge', `${origin.url.replace('http://', '')}/3`);
  expect(await asked()).toEqual(['/1', '/3']);
  await run('clear');
  expect(await asked()).toHaveLength(4);
}

it('looks into the disk cache and invalidates', () => expectEveryCommandToWork('disk'));

it('prints for people, and never a password', async () => {
  const { origin, run } = await crawled('disk');
  expect((await run('stats')).stdout).toMatch(/Entries\s+4\nBytes.*\nCompression.*\n.*\nHit rate\s+0% of 4 requests/);
  expect((await run('list')).stdout).toMatch(/\/1\s+200\s+17 B.*first/);
  expect((await run('show', origin.url)).stdout).toMatch(/Status\s+200.*Kept until.*\netag: /s);
  const missing = await run('show', `${origin.url.replace('//', '//ann:hunter2@')}/none`);
  expect(missing).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`${origin.url}/none is not in the cache`),
  });
  expect(await run('purge')).toMatchObject({ status: 2, stderr: expect.stringContaining('Say what to purge') });
  expect(origin.hits()).toBe(0);
});

it('clears for one job only when the cache is its own', async () => {
  const origin = await startSite(1);
  const jobs = {
    a: { start: origin.url },
    b: { start: origin.url },
    c: { start: origin.url, cache: { namespace: 'c' } },
  };
  const cwd = tempFolder({ 'config.yaml': JSON.stringify({ jobs }) });
  const run = (...args) => runCommand(args, { cwd });
  for (const job of ['a', 'c']) await run('get', origin.url, '--job', job);
  expect(await run('cache', 'clear', '--job', 'b')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('shares its cache with a.'),
  });
  await run('cache', 'clear', '--job', 'c');
  for (const job of ['a', 'c']) await run('get', origin.url, '--job', job);
  expect(origin.hits('/')).toBe(3);
});

it('fails when the store is down, since a purge that did nothing must not look done', async () => {
  const store = `redis://127.0.0.1:${reservePort()}`;
  const result = await runCommand(['cache', 'purge', '*', '--store', store], { cwd: tempFolder() });
  expect(result).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('refused') });
});

describeWithRedis('with Redis', () => {
  it('looks into the cache and invalidates', async () => expectEveryCommandToWork((await startRedis()).url));
});

describeWithMemcached('with memcached', () => {
  it('does all that needs no listing', async () => {
    const { origin, run, json, asked } = await crawled((await startMemcached()).url);
    expect(await json('show', `${origin.url}/1`)).toMatchObject({ tags: ['first'] });
    expect(await run('list')).toMatchObject({ status: 1, stderr: expect.stringContaining('cannot list') });
    await run('purge', `${origin.url}/2`);
    expect(await asked()).toEqual(['/2']);
    await run('clear');
    expect(await asked()).toHaveLength(4);
  });
});
