import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { loadConfig } from '../../src/config/file.js';
import { readLocalPath } from '../../src/config/paths.js';
import { runCommand } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';
import { testScraper } from '../support/scraper.js';

const DATABASE = 'postgres://ann:hunter2@db.test/shop';
const SHOWN = 'got the URL "postgres://ann:***@db.test/…". Name a local path';

it.each(['out/a.jsonl', 'C://data/a.csv', './s3://a', '-', 'a:b.csv'])('takes %s as a path', (path) => {
  expect(readLocalPath(path)).toBe(path);
});

it.each([
  's3://bucket/a.csv?signature=hunter2',
  'https://hooks.test/hunter2',
  'jdbc:sqlserver://db.test;password=hunter2@x',
  'postgres://ann:hunter2/x y@db.test/shop',
  'postgres://db.test/shop?password=hunter2@x',
])('refuses %s without repeating its secret', (url) => {
  expect(() => readLocalPath(url)).toThrow(/^expected a path on this machine(?!.*hunter2)/);
});

it.each(['output', 'changes', 'summary', 'report', 'files', 'state'])(
  'refuses a URL as %s in a config',
  async (key) => {
    const config = key === 'state' ? { state: DATABASE } : { jobs: { shop: { [key]: DATABASE } } };
    const file = join(tempFolder({ 'config.yaml': JSON.stringify(config) }), 'config.yaml');
    await expect(loadConfig(file, {})).rejects.toThrow(`${key}: expected a path on this machine, ${SHOWN}`);
  },
);

it.each(['-o', '--changes', '--summary', '--report', '--record', '--state'])('refuses a URL after %s', async (flag) => {
  const [site, cwd] = [await startOrigin(), tempFolder()];
  const { status, stderr } = await runCommand(['crawl', site.url, flag, DATABASE], { cwd });
  expect([status, stderr, site.hits(), readdirSync(cwd)]).toEqual([2, expect.stringContaining(SHOWN), 0, []]);
});

it("refuses a URL in the library's options", async () => {
  const [site, scraper] = [await startOrigin(), await testScraper()];
  await expect(scraper.run({ start: site.url, output: DATABASE })).rejects.toThrow(SHOWN);
  await expect(scraper.run({ start: site.url }, { record: DATABASE })).rejects.toThrow(SHOWN);
  expect(site.hits()).toBe(0);
});
