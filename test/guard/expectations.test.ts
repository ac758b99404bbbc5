import { join } from 'node:path';
import { expect, it } from 'vitest';
import { byId, itemPage, startCatalogue } from '../support/catalogue.js';
import { runCommand } from '../support/command.js';
import { readLines, tempFolder } from '../support/folder.js';
import { testScraper } from '../support/scraper.js';

it('catches a redesign: exit 3, the reasons, and the last good output and change feed kept', async () => {
  const shop = await startCatalogue();
  const cwd = shop.project({ expect: { records: 3, fields: { price: '90%' } } });
  const crawl = () => runCommand(['crawl', '--quiet', '--no-cache', '--changes', 'changes.jsonl'], { cwd });
  expect((await crawl()).status).toBe(0);

  Object.assign(shop.routes, { '/item/0': '<article><h1>0</h1></article>', '/item/1': '<main>New look</main>' });
  const { status, stderr } = await crawl();
  expect(status).toBe(3);
  expect(stderr).toContain('expected at least 3 records, got 2');
  expect(stderr).toMatch(/expected price in at least 90(\.0)?% of the records, got 1 of 2/);
  expect(stderr).toContain('The last good output was kept.');
  expect(byId(readLines(cwd, 'output/shop.jsonl'))).toEqual(shop.records);

  Object.assign(shop.routes, { '/item/0': itemPage(0, 10), '/item/1': itemPage(1, 10) });
  expect((await crawl()).status).toBe(0);
  expect(readLines(cwd, 'changes.jsonl')).toEqual([]);
});

it('counts 0 as filled and an empty list as not, and asks a field only of the kinds that have it', async () => {
  const shop = await startCatalogue(2);
  shop.routes['/item/0'] = `${itemPage(0, 0)}<i>new</i>`;
  const summary = await (await testScraper()).run({
    ...shop.job,
    output: join(tempFolder(), 'out.jsonl'),
    records: { ...shop.job.records, page: { fields: { tags: { css: 'i', all: true } } } },
    expect: { records: 5, fields: { price: 1, tags: 0.5 } },
  });
  expect(summary.missedExpectations).toEqual([expect.stringMatching(/^expected tags .* got 1 of 3$/)]);
});
