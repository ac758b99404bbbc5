import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { BARE, hold, startSite } from '../cache/site.js';
import { runCommand, startCommand, until } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';
import { reservePort } from '../support/ports.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { describeWithMemcached, describeWithRedis, startMemcached, startRedis } from '../support/servers.js';

it('refuses a bad place for its report before any request', async () => {
  const [origin, cwd] = [await startSite(1), tempFolder({ taken: '' })];
  const { status, stderr } = await runCommand(['compare', origin.url, '--report', 'taken/report.html'], { cwd });
  expect([status, stderr, origin.hits()]).toEqual([1, expect.stringContaining('Cannot write'), 0]);
});

it('really runs every cell for a URL, and leaves nothing behind', async () => {
  const [origin, cwd] = [await startSite(1), tempFolder()];
  const { status, stderr } = await runCommand(['compare', origin.url], { cwd, env: { TMPDIR: cwd } });
  expect([status, origin.hits('/'), readdirSync(cwd)]).toEqual([0, 1 + 10 + 20 + 30 + 4 + 4, []]);
  expect(stderr).toMatch(/Uncached +From disk +Speed-up +From memory +Speed-up\n +1 .*\n +10 .*\n +20 .*\n +30 /);
});

it('crawls a job five times, of which three reach the site', async () => {
  const origin = await startSite(5);
  const cwd = tempFolder({ 'config.yaml': `jobs: { shop: { start: "${origin.url}" } }` });
  const { stdout } = await runCommand(['compare', '--job', 'shop', '--json'], { cwd });
  expect(JSON.parse(stdout).runs).toMatchObject([
    { name: 'uncached', summary: { parsed: 5, sources: { network: 5 } } },
    { name: 'cold', summary: { parsed: 5, sources: { network: 5 } } },
    { name: 'revalidated', summary: { parsed: 0, sources: { revalidated: 5 } } },
    { name: 'store', summary: { parsed: 0, sources: { store: 5 } } },
    { name: 'memory', summary: { parsed: 0, sources: { memory: 5 } } },
  ]);
  expect([origin.takePaths().length, readdirSync(cwd)]).toEqual([15, ['config.yaml']]);
});

it('keeps the delay between all its requests', async () => {
  const times = [];
  const scraper = await testScraper({ http: { delay: '2s' } });
  const origin = await startOrigin({ '*': () => `${times.push(scraper.clock.now())}` });
  await scraper.compare({ start: [origin.url, `${origin.url}/second`] }, { repeat: [1, 3] });
  expect([origin.hits('/'), origin.hits('/second')]).toEqual([4 + 2 + 2, 0]);
  expect(Math.min(...times.slice(1).map((time, at) => time - times[at]))).toBeGreaterThanOrEqual(2000);
});

it('says when the memory run did not fit in memory', async () => {
  const origin = await startSite(20);
  const scraper = await testScraper({ cache: { memory: '2KB' } });
  await scraper.compare({ start: origin.url });
  expect(scraper.warnings).toEqual([expect.stringMatching(/memory run, \d+ of 20 pages .* Raise cache.memory/)]);
  expect(origin.takePaths()).toHaveLength(60);
});

it('refuses what it cannot or may not measure', async () => {
  const origin = await startOrigin({ '/robots.txt': 'User-agent: *\nDisallow: /private' });
  const scraper = await testScraper();
  const compare = (path, cache, repeat = [2]) => scraper.compare({ start: origin.url + path, cache }, { repeat });
  await expect(compare('/private')).rejects.toThrow(/robots.txt disallows/);
  await expect(compare('/', { offline: true })).rejects.toThrow(/Take offline out/);
  await expect(compare('/', {}, [0])).rejects.toThrow(/repeat\[0\]: expected/);
  await expect(compare('/', { store: `redis://127.0.0.1:${reservePort()}` })).rejects.toThrow(/refused/);
  await expect(compare('/gone')).rejects.toThrow(/answered 404/);
  expect(origin.takePaths()).toEqual(['/gone']);
});

async function expectOwnCacheUntouched(store, snapshot) {
  const origin = await startSite(3);
  const scraper = await testScraper({ cache: { store, memory: 0 }, http: BARE });
  await crawlAll(scraper, { start: origin.url });
  const before = await snapshot(scraper.cache, origin);
  scraper.clock.advance(1000);
  await scraper.compare({ start: origin.url }, { repeat: [3] });
  await scraper.compare({ start: origin.url });
  expect(await snapshot(scraper.cache, origin)).toEqual(before);
  await crawlAll(scraper, { start: origin.url });
  expect([origin.takePaths().length, scraper.warnings]).toEqual([3 + 5 + 9, []]);
}

it("leaves the user's disk cache as it was", () => expectOwnCacheUntouched('disk', (cache) => cache.stats()));

describeWithMemcached('with memcached', () => {
  it("leaves the user's cache as it was", async () =>
    expectOwnCacheUntouched((await startMemcached()).url, (cache, origin) => cache.show(origin.url)));
});

describeWithRedis('with Redis', () => {
  it('leaves the same keys as before', async () => {
    const redis = await startRedis();
    await expectOwnCacheUntouched(redis.url, async () => (await redis.command('KEYS', '*')).sort());
  });

  it.each([
    ['is interrupted', ({ command }) => command.child.kill('SIGINT') && command.printed(/scratch cache/), 130],
    ['loses Redis', ({ redis }) => redis.kill(), 0],
  ])('cleans up when it %s', async (_name, harm, status) => {
    const [redis, origin, cwd] = [await startRedis(), await startSite(3), tempFolder()];
    const release = hold(origin, '/2');
    const config = `${tempFolder({ 'c.yaml': `jobs: { shop: { start: "${origin.url}" } }` })}/c.yaml`;
    const args = ['compare', '--job', 'shop', '--config', config, '--store', redis.url];
    const command = startCommand(args, { cwd, env: { TMPDIR: cwd } });
    await until(() => origin.hits('/2') > 0);
    await harm({ command, redis });
    release();
    expect([(await command.exited).status, readdirSync(cwd)]).toEqual([status, []]);
    if (status === 0) expect(command.output.stderr).toMatch(/store run, 3 of 3 pages did not come from that tier/);
  });
});
