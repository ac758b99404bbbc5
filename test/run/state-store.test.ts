import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { LARGE_STATE_BYTES } from '../../src/run/state-store/state-store.js';
import { itemPage, startCatalogue } from '../support/catalogue.js';
import { testClock } from '../support/clock.js';
import { runCommand, startCommand, until } from '../support/command.js';
import { parseLines, readLines, tempFolder } from '../support/folder.js';
import { nightly, startStall } from '../support/nightly.js';
import { testScraper } from '../support/scraper.js';
import { describeWithRedis, startCluster, startRedis, startSentinel } from '../support/servers.js';

const KEY = 'warmcrawl:state#{shop}';
const told = (changes) => changes.map(({ change, key }) => `${change} ${key}`);

describeWithRedis('stateStore', () => {
  /** Each `machine()` has a state folder of its own. */
  async function startFleet({ more = {}, count = 12, server } = {}) {
    const [stall, redis, clock] = [await startStall(count), await (server ?? startRedis()), testClock()];
    const config = { stateStore: redis.url, cache: { store: redis.url } };
    const machine = (own = config) => nightly({ ...stall.job, ...more }, { clock, config: own });
    return { ...stall, redis, config, clock, machine };
  }

  it('lets any machine run the next night, with a true feed and what revisit has learnt', async () => {
    const { items, machine, config, takePaths } = await startFleet({ more: { revisit: '14d' }, count: 100 });
    for (let night = 0; night < 4; night++) await machine().night();
    items.get('i1').price = 9;
    takePaths();
    const { changes, records, warnings } = await machine().night();
    expect([told(changes), records.length, warnings]).toEqual([['changed i1'], 100, []]);
    expect(takePaths().length).toBeLessThan(50);

    const reader = await testScraper(config);
    expect(told(await reader.history('shop', { key: 'i1' }))).toEqual(['added i1', 'changed i1']);
    expect([(await reader.runs('shop')).length, existsSync(join(reader.state, 'jobs'))]).toEqual([5, false]);
  });

  it.each([
    ['a cluster', startCluster],
    ['Sentinel', startSentinel],
  ])('works on %s', async (_name, start) => {
    const { items, machine } = await startFleet({ server: start() });
    await machine().night();
    items.get('i1').price = 9;
    expect(told((await machine().night()).changes)).toEqual(['changed i1']);
  });

  it("takes in a folder's history, and replaces a copy that another machine has overtaken", async () => {
    const { items, machine, config } = await startFleet();
    const own = {};
    const first = machine(own);
    await first.night();
    Object.assign(own, config);
    expect((await first.night()).changes).toEqual([]);
    items.get('i1').price = 9;
    await machine().night({ changes: undefined });
    items.get('i1').price = 8;
    expect((await first.night()).changes).toMatchObject([{ before: { price: 10 }, record: { price: 8 }, seq: 14 }]);
  });

  it('keeps, with a warning, a database of another history that it finds in the folder', async () => {
    const { machine, config } = await startFleet();
    const own = {};
    const other = machine(own);
    await other.night();
    await machine().night();
    Object.assign(own, config);
    expect((await other.night()).warnings).toEqual([expect.stringContaining('job.sqlite.replaced-')]);
    expect(readdirSync(join(other.state, 'jobs/shop')).filter((name) => name.includes('replaced'))).toHaveLength(1);
  });

  it.each(['everything', 'its last saves'])('goes by the folder when Redis has lost %s', async (lost) => {
    const { items, machine, redis } = await startFleet();
    const { night } = machine();
    await night();
    await redis.command('COPY', KEY, 'snapshot');
    items.get('i1').price = 9;
    await night();
    await (lost === 'everything' ? redis.command('FLUSHALL') : redis.command('RENAME', 'snapshot', KEY));
    expect((await night()).changes).toEqual([]);
    expect((await machine().night()).changes).toEqual([]);
  });

  it('sends only the parts that have changed, and keeps no others', async () => {
    const { items, machine, redis } = await startFleet({ count: 40 });
    for (const [id, item] of items) item.page = `<article><h1>${id}${randomBytes(5000).toString('hex')}</h1></article>`;
    const { night } = machine({ stateStore: redis.url });
    const received = async () => Number(/total_net_input_bytes:(\d+)/.exec(await redis.command('INFO', 'stats'))[1]);
    await night();
    const first = await received();
    await night();
    expect((await received()) - first).toBeLessThan(first / 3);
    const { files } = JSON.parse(await redis.command('HGET', KEY, 'manifest'));
    expect(await redis.command('HLEN', KEY)).toBe(new Set(Object.values(files).flat()).size + 2);
  });

  it('stops before any request when the store is down, damaged or newer, and leaves it as it is', async () => {
    const { machine, redis, takePaths } = await startFleet();
    await machine().night();
    takePaths();
    const manifest = JSON.parse(await redis.command('HGET', KEY, 'manifest'));
    await redis.command('HSET', KEY, manifest.files['job.sqlite'][0], 'other bytes');
    await expect(machine().night()).rejects.toThrow(/state#\{shop\} at .* is damaged/);
    await redis.command('HSET', KEY, 'manifest', '{"version":2}');
    await expect(machine().night()).rejects.toThrow('from a newer warmcrawl');
    expect(await redis.command('HGET', KEY, 'manifest')).toBe('{"version":2}');
    await redis.kill();
    await expect(machine().night()).rejects.toThrow(/^The state store failed\. .*the connection was refused/);
    expect(takePaths()).toEqual([]);
  });

  it('tells no reader of a run that it could not save', async () => {
    const { items, routes, machine, redis } = await startFleet();
    const { night, state } = machine();
    await night();
    items.get('i1').price = 9;
    const front = routes['/'];
    routes['/'] = () => redis.command('SET', `${KEY}:lock`, 'another run').then(front);
    await expect(night({}, { deliver: () => expect.unreachable() })).rejects.toThrow(
      "another run has taken the job's lock",
    );
    expect(readLines(state, 'changes.jsonl')).toHaveLength(12);

    routes['/'] = front;
    await redis.command('DEL', `${KEY}:lock`);
    expect(told((await machine().night()).changes)).toEqual(['changed i1']);
  });

  it('saves nothing of a dry run', async () => {
    const { items, machine, redis } = await startFleet();
    await machine().night();
    const [saved, shown] = [await redis.command('HGET', KEY, 'save'), []];
    items.get('i1').price = 9;
    await machine().night({}, { dryRun: true, onChange: (change) => shown.push(change) });
    expect([told(shown), await redis.command('HGET', KEY, 'save')]).toEqual([['changed i1'], saved]);
  });

  it("keeps a second machine out while a run lasts, and not after that run's death", async () => {
    const [shop, redis] = [await startCatalogue(), await startRedis()];
    const crawl = (cwd) =>
      startCommand(['crawl', '--job', 'shop', '-q', '--changes', '-', '--state-store', redis.url], { cwd });
    await crawl(shop.project()).exited;
    shop.routes['/item/0'] = itemPage('0', 9);
    const release = shop.hold('/item/1');
    const first = crawl(shop.project());
    await until(() => shop.hits('/item/1') === 2);
    expect(await crawl(shop.project()).exited).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('already running'),
    });

    first.child.kill('SIGKILL');
    await first.exited;
    release();
    expect(told(parseLines((await crawl(shop.project()).exited).stdout))).toEqual(['changed 0']);
    const history = await runCommand(['history', '--json', '--state-store', redis.url], { cwd: shop.project() });
    expect(parseLines(history.stdout)).toHaveLength(4);
    const runs = (...job) => runCommand(['runs', ...job, '--state-store', redis.url], { cwd: tempFolder() });
    expect((await runs('shop')).stdout.match(/ done /g)).toHaveLength(2);
    expect(await runs()).toMatchObject({ status: 2, stderr: expect.stringContaining('Name one') });
  });

  it('warns of a Redis that may evict it, and of a state that is too large', async () => {
    const { machine, redis } = await startFleet({ count: 1 });
    const { night, state } = machine({ stateStore: redis.url });
    await night();
    await redis.command('CONFIG', 'SET', 'maxmemory-policy', 'allkeys-lru');
    const file = join(state, 'jobs/shop/revisit.jsonl');
    writeFileSync(file, '');
    truncateSync(file, LARGE_STATE_BYTES);
    expect((await night()).warnings).toEqual([
      expect.stringContaining('allkeys-lru'),
      expect.stringContaining('meant for up to 256 MiB'),
    ]);
  });

  it('is hinted at when a run finds a warm Redis and no state', async () => {
    const { machine, config } = await startFleet();
    const hintsOfNight = async () => (await machine({ cache: config.cache }).night()).summary.hints;
    expect(await hintsOfNight()).toEqual([]);
    expect(await hintsOfNight()).toEqual([expect.stringContaining('--state-store')]);
  });
});
