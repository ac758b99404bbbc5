// Made the samples in this folder, once: npx vitest run --config test/formats/v3/job/vitest.config.ts --root .
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'vitest';
import { DAY } from '../../../support/nightly.js';
import { startPostgres } from '../../../support/postgres.js';
import { startRedis } from '../../../support/servers.js';
import { dumpRedis } from '../../dumps.js';
import { run, sampleClock, sampleScraper, startShop } from '../../support.js';
import { routes } from '../../v2/runs/inputs.js';
import { PRICES, watchedStall } from './inputs.js';

it("a job's database in a state store, and its table in Postgres", async () => {
  const [site, redis, { url }] = [await startShop(), await startRedis(), await (await startPostgres()).newDatabase()];
  Object.assign(site.env, { HOOK_URL: 'http://shop.example/hook', DATABASE_URL: url });
  for (const [night, price] of PRICES.entries()) {
    Object.assign(site.routes, routes((id) => (id === 3 ? price : 5)));
    await run(await sampleScraper({ stateStore: redis.url }, site, sampleClock(night * DAY)), watchedStall);
  }
  const save = (name, text) => writeFileSync(join(import.meta.dirname, name), text, { flag: 'wx' });
  save('redis.json', `${JSON.stringify(await dumpRedis(redis), null, 1)}\n`);
  const dump = execFileSync('pg_dump', ['--inserts', '--no-owner', url], { encoding: 'utf8' });
  save('postgres.sql', dump.replace(/^(?:--|SET|SELECT|\\).*\n|^\n/gm, ''));
});
