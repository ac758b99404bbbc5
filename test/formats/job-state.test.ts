import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect, it, vi } from 'vitest';
import { runCommand } from '../support/command.js';
import { readJson, tempFolder } from '../support/folder.js';
import { DAY } from '../support/nightly.js';
import { describeWithPostgres, startPostgres } from '../support/postgres.js';
import { describeWithRedis, startRedis } from '../support/servers.js';
import { loadRedis } from './dumps.js';
import { copySample, run, sampleClock, sampleScraper, startShop } from './support.js';
import { RECORDS, shop } from './v1/inputs.js';
import { routes } from './v2/runs/inputs.js';
import { PRICES, watchedStall } from './v3/job/inputs.js';

// A later extractor counts as an edit of the rules, of which no receiver is told.
vi.mock('../../src/extract/extraction.js', async (original) => ({ ...(await original()), EXTRACTOR_VERSION: 3 }));

const SAMPLES = join(import.meta.dirname, 'v3/job');

describeWithRedis('a version 1 database in a version 1 state store', () => {
  async function openSample(env = {}) {
    const [site, redis, posted] = [await startShop(), await startRedis(), []];
    await loadRedis(redis, readJson(SAMPLES, 'redis.json'));
    const hook = async (request) => posted.push(...(await json(request)).changes) && '';
    Object.assign(
      site.routes,
      routes((id) => (id === 3 ? 4.4 : 5)),
      { '/hook': hook },
    );
    Object.assign(site.env, { HOOK_URL: 'http://shop.example/hook', ...env });
    return { posted, scraper: await sampleScraper({ stateStore: redis.url }, site, sampleClock(PRICES.length * DAY)) };
  }

  it('has its history and its runs, and its receiver knows where a slide began', async () => {
    const { scraper, posted } = await openSample();
    expect((await scraper.history('stall', { key: '3' })).map(({ record }) => record.price)).toEqual(PRICES);
    expect(await scraper.runs('stall')).toHaveLength(PRICES.length);
    const { changes } = await run(scraper, { ...watchedStall, sync: undefined });
    expect(changes).toMatchObject([{ key: '3', before: { price: 4.6 }, seq: 15 }]);
    expect(posted).toMatchObject([{ key: '3', matched: [{ from: 5 }] }]);
  });

  describeWithPostgres('with a version 1 table', () => {
    it('writes only the row that has changed', async () => {
      const { url, query } = await (await startPostgres()).newDatabase();
      await query(readFileSync(join(SAMPLES, 'postgres.sql'), 'utf8'));
      await query("UPDATE stall_item SET price = 1 WHERE id = '4'");
      const { scraper } = await openSample({ DATABASE_URL: url });
      expect((await run(scraper, watchedStall)).summary.warnings).toEqual([]);
      expect(await query('SELECT id, price FROM stall_item WHERE price != 5 ORDER BY id')).toEqual([
        { id: '3', price: 4.4 },
        { id: '4', price: 1 },
      ]);
    });
  });
});

it.each(['job.sqlite.partial', 'snapshot.jsonl', 'history.json'])(
  "loses nothing of an earlier release's files to a kill just before %s is renamed",
  async (name) => {
    const state = copySample('state');
    const killer = `data:text/javascript,import fs from 'node:fs'; import module from 'node:module';
      const rename = fs.renameSync;
      fs.renameSync = (from, to) => from.endsWith('${name}') ? process.kill(process.pid, 'SIGKILL') : rename(from, to);
      module.syncBuiltinESMExports();`.replaceAll('?', '%3F');
    const { name: _name, ...job } = shop;
    const cwd = tempFolder({ 'config.yaml': JSON.stringify({ state, jobs: { shop: job } }) });
    expect((await runCommand(['crawl', '--offline'], { cwd, nodeArgs: ['--import', killer] })).signal).toBe('SIGKILL');

    const scraper = await sampleScraper({ state });
    expect((await run(scraper, shop)).changes).toEqual([]);
    expect((await scraper.history('shop')).map(({ record }) => record)).toEqual(RECORDS);
    expect(await scraper.runs('shop')).toHaveLength(3);
  },
);
