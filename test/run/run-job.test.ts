import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { byId, startCatalogue } from '../support/catalogue.js';
import { startCommand, until } from '../support/command.js';
import { readLines, tempFolder } from '../support/folder.js';
import { links, startOrigin } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';

it('asks for the next listing before the items that are waiting', async () => {
  const listing = (page) => links(`/item/a${page}`, `/item/b${page}`, ...(page < 3 ? [`/page/${page + 1}`] : []));
  const origin = await startOrigin({
    '/page/1': listing(1),
    '/page/2': listing(2),
    '/page/3': listing(3),
    '*': 'item',
  });
  await crawlAll(await testScraper({ http: { concurrency: 1 } }), { start: `${origin.url}/page/1`, follow: 'a' });
  expect(origin.takePaths().slice(0, 4)).toEqual(['/page/1', '/page/2', '/page/3', '/item/a1']);
});

it('gives each of two runs at once only its own warnings', async () => {
  const [slow, quick, scraper, folder] = [
    await startCatalogue(),
    await startCatalogue(),
    await testScraper(),
    tempFolder(),
  ];
  const release = slow.hold('/item/1');
  const waiting = scraper.run({ ...slow.job, output: join(folder, 'slow.jsonl') });
  await until(() => slow.hits('/item/1') > 0);
  const wrong = await scraper.run({
    ...quick.job,
    records: { item: { fields: { name: 'h6' } } },
    output: join(folder, 'quick.jsonl'),
  });
  release();
  expect([wrong.warnings, (await waiting).warnings]).toEqual([[expect.stringContaining('item.name')], []]);
});

it('leaves nothing of a killed run behind, though the name of its output holds the time', async () => {
  const shop = await startCatalogue();
  const cwd = shop.project();
  const release = shop.hold('/item/1');
  const killed = startCommand(['crawl', '-o', 'out/first-{time}.jsonl'], { cwd });
  await until(() => shop.hits('/item/1') > 0);
  killed.child.kill('SIGKILL');
  await killed.exited;
  release();
  await startCommand(['crawl', '-o', 'out/second-{time}.jsonl'], { cwd }).exited;
  expect(readdirSync(join(cwd, 'out'))).toEqual([expect.stringMatching(/^second-\d{6}\.jsonl$/)]);
});

it('resumes a stopped warm run with every record once', async () => {
  const [shop, scraper, folder] = [await startCatalogue(400), await testScraper(), tempFolder()];
  const job = { ...shop.job, output: join(folder, 'out.jsonl') };
  await crawlAll(scraper, shop.job);
  const stopper = new AbortController();
  const stopped = await scraper.run(job, {
    signal: stopper.signal,
    onVisit: (_visit, { pages }) => pages === 20 && stopper.abort(),
  });
  expect([stopped.status, (await scraper.run(job)).resumed]).toEqual(['interrupted', stopped.pages]);
  expect(byId(readLines(job.output))).toEqual(shop.records);
});

it('does not spend maxPages on broken links', async () => {
  const origin = await startOrigin({ '/': links('/gone', '/lost', '/a', '/b'), '/a': 'a', '/b': 'b' });
  const { paths, summary } = await crawlAll(await testScraper(), { start: origin.url, maxPages: 2 });
  expect([paths, summary.broken, summary.limits]).toEqual([['/', '/a'], 2, ['maxPages']]);
});
