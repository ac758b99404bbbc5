import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { only, startShop, teas } from '../../suggest/shop.js';
import { runCommand } from '../../support/command.js';
import { readLines, tempFolder } from '../../support/folder.js';
import { startOrigin } from '../../support/origin.js';

it('writes a config that crawls, also with its examples switched on, and never replaces one', async () => {
  const origin = await startOrigin({
    '/': '<title>T</title><p class="product"><b class="price">£2</b><img src=i></p><h1>H</h1>',
  });
  const cwd = tempFolder();
  await runCommand(['init', origin.url], { cwd });
  await runCommand(['crawl'], { cwd });
  expect(readLines(cwd, 'output/site.jsonl')).toEqual([{ url: `${origin.url}/`, title: 'T', heading: 'H' }]);

  const file = join(cwd, 'config.yaml');
  const edited = readFileSync(file, 'utf8').replace(/^( +)# (?=\w+:)/gm, '$1');
  writeFileSync(file, edited);
  await runCommand(['crawl'], { cwd });
  expect(readLines(cwd, 'output/site.jsonl')).toMatchObject([{ title: 'T', price: 2, image: `${origin.url}/i` }]);

  expect((await runCommand(['init'], { cwd })).status).toBe(1);
  expect(readFileSync(file, 'utf8')).toBe(edited);
});

it('writes a job that gives the values, from pages that its first crawl finds in the cache', async () => {
  const shop = await startShop();
  const cwd = tempFolder();
  const { stderr } = await runCommand(['init', shop.url, 'title=Morning Sencha', 'sku=TEA-7001'], { cwd });
  expect(stderr).toMatch(/title +"Morning Sencha"/);
  await runCommand(['crawl'], { cwd });
  expect(only(readLines(cwd, 'output/site.jsonl'), 'title', 'sku')).toEqual(only(teas(), 'title', 'sku'));
  expect(shop.hits('/tea/7001')).toBe(1);

  const { stdout, stderr: said } = await runCommand(['suggest', shop.url, '--offline'], { cwd });
  expect(said).toMatch(/The job gives (\d+) of the \1 items found on the page/);
  expect(parse(stdout).jobs.site2.records.item.each).toBe('.card');
});

it('writes the starter for a site that gives no page, but nothing when values were asked for', async () => {
  const { url } = await startOrigin();
  const cwd = tempFolder();
  expect(await runCommand(['init', url, 'title'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('name=value'),
  });
  expect(await runCommand(['init', url, 'title=Tea'], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('404'),
  });
  expect((await runCommand(['init', url], { cwd })).status).toBe(0);
  expect(parse(readFileSync(join(cwd, 'config.yaml'), 'utf8')).jobs.site).toMatchObject({
    maxPages: 50,
    revisit: '14d',
  });
});
