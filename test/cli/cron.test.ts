import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { itemPage, startCatalogue } from '../support/catalogue.js';
import { testClock } from '../support/clock.js';
import { runCommand } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { testScraper } from '../support/scraper.js';

it('runs from any folder with no environment, and is silent unless something is wrong', async () => {
  const shop = await startCatalogue();
  shop.routes['/item/2'] = { status: 404 };
  const project = shop.project({ output: 'out/{job}-{date}.csv', http: { retries: 0 } });
  const cwd = tempFolder();
  const crawl = () => runCommand(['crawl', '--config', join(project, 'config.yaml'), '-q', '--ttl', '0'], { cwd });
  expect(await crawl()).toMatchObject({ status: 0, stdout: '', stderr: '' });
  expect(readdirSync(join(project, 'out'))).toEqual([expect.stringMatching(/^shop-\d{4}-\d\d-\d\d\.csv$/)]);
  expect(readdirSync(cwd)).toEqual([]);

  shop.routes['/item/1'] = { status: 500 };
  expect(await crawl()).toMatchObject({ status: 3, stdout: '', stderr: expect.stringContaining('/item/1') });
});

it("dates every file by the start of the run, in the job's time zone", async () => {
  const shop = await startCatalogue(1);
  const folder = tempFolder();
  const scraper = await testScraper({}, { clock: testClock({ start: Date.parse('2030-01-01T15:04:05Z') }) });
  const [output, changes, record] = ['{date}.json', '{date}T{time}.jsonl', '{date}.warc'].map((it) => join(folder, it));
  await scraper.run({ ...shop.job, timezone: 'Asia/Tokyo', output, changes }, { record });
  expect(readdirSync(folder).sort()).toEqual(['2030-01-02.json', '2030-01-02.warc', '2030-01-02T000405.jsonl']);
});

it('shows the changes beneath the timing table, and in a report where scraped text stays text', async () => {
  const shop = await startCatalogue();
  const cwd = shop.project();
  await runCommand(['crawl'], { cwd });
  shop.routes['/item/0'] = itemPage('&lt;script&gt;alert(1)&lt;/script&gt;', 10);
  shop.routes['/item/1'] = itemPage(1, 12);
  const { status, stderr } = await runCommand(['crawl', '--ttl', '0', '--report', 'reports/run.html'], { cwd });
  expect([status, stderr]).toEqual([0, expect.stringContaining('1 added, 1 changed, 1 removed')]);
  const report = readFileSync(join(cwd, 'reports/run.html'), 'utf8');
  expect(report).toContain('alert(1)');
  expect(report).not.toMatch(/<script|<link|\ssrc=/);
});

it('writes a report of a comparison', async () => {
  const shop = await startCatalogue(1);
  const cwd = tempFolder();
  const args = ['compare', shop.url, '--repeat', '1,2', '--report', 'compare.html'];
  expect((await runCommand(args, { cwd })).status).toBe(0);
  expect(readFileSync(join(cwd, 'compare.html'), 'utf8')).toContain('<h1>Cached against uncached</h1>');
});
