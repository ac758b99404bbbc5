import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startCatalogue } from '../support/catalogue.js';
import { runCommand } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { testScraper } from '../support/scraper.js';

async function runWith(history) {
  const shop = await startCatalogue(1);
  const scraper = await testScraper({ state: tempFolder({ 'jobs/shop/history.json': history }) });
  await scraper.run({ ...shop.job, name: 'shop', output: join(scraper.state, 'out.jsonl') });
  return scraper.runs('shop');
}

it('keeps the last 200 runs', async () => {
  const earlier = Array.from({ length: 200 }, (_, pages) => ({ status: 'done', pages }));
  const runs = await runWith(JSON.stringify({ version: 1, job: 'shop', runs: earlier, uncached: [] }));
  expect(runs).toEqual([...earlier.slice(1), expect.objectContaining({ pages: 2, records: 1 })]);
});

it.each(['{"version":1,"ru', '{"version":1}', 'null'])('begins anew after the damaged history %s', async (text) => {
  expect(await runWith(text)).toHaveLength(1);
});

it('is listed by the runs command, as a table and as JSON', async () => {
  const cwd = (await startCatalogue()).project();
  const runs = (...args) => runCommand(['runs', ...args], { cwd });
  expect((await runs()).stdout).toBe('No runs yet.\n');
  await runCommand(['crawl'], { cwd });
  await runCommand(['crawl'], { cwd });
  expect((await runs('shop')).stdout).toMatch(/done .* 4 +0(\.0)?% +3 +\+3 ~0 -0\n.*done .* 4 +100(\.0)?% +3 +none/);
  expect(JSON.parse((await runs('--last', '1', '--json')).stdout)).toMatchObject([
    { job: 'shop', status: 'done', durationMs: expect.any(Number), hitRate: 1, records: 3, changes: { added: 0 } },
  ]);
  expect(await runs('shpo')).toMatchObject({ status: 2, stderr: expect.stringContaining('shop') });
});

it('marks a replay, which would otherwise look like a run that lost its cache', async () => {
  const cwd = (await startCatalogue()).project();
  await runCommand(['crawl', '--record', 'run.warc'], { cwd });
  await runCommand(['crawl', '--replay', 'run.warc'], { cwd });
  expect((await runCommand(['runs'], { cwd })).stdout).toMatch(/done .* 4 +0% +3 .*\n.*done .* 4 +replay +3 /);
});
