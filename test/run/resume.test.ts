import { appendFileSync, existsSync, readdirSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { byId, itemPage, startCatalogue } from '../support/catalogue.js';
import { runCommand, startCommand } from '../support/command.js';
import { readJson, readLines, tempFolder } from '../support/folder.js';
import { links } from '../support/origin.js';
import { testScraper } from '../support/scraper.js';

describe('kill -9', () => {
  const [ITEMS, WIDTH, KILLS] = [400, 4, 20];

  it('at 20 seeded moments ends with the exact records, and asks again only for what was in flight', async () => {
    const shop = await startCatalogue(ITEMS);
    const cwd = shop.project({ http: { concurrency: WIDTH } });
    const args = ['crawl', '--no-cache', '--summary', 'summary.json', '--changes', 'changes.jsonl'];
    let onRequest = () => {};
    for (const { id } of shop.records) {
      // Links between the items make the frontier grow, and meet known URLs, all through the run.
      const body = itemPage(id, 10) + links(...[2 * id + 1, 2 * id + 2, 7 * id].map((to) => `/item/${to % ITEMS}`));
      shop.routes[`/item/${id}`] = () => {
        onRequest();
        return body;
      };
    }
    shop.routes['/'] = links('/item/0');

    const moment = fc.record({ requests: fc.integer({ min: 1, max: 14 }), microseconds: fc.nat(3000) });
    const done = new Set();
    let requested = 0;
    const checkRequests = () => {
      const paths = shop.takePaths();
      requested += paths.length;
      expect(paths.filter((path) => done.has(path))).toEqual([]);
    };
    for (let { requests, microseconds } of await fc.sample(fc.noBias(moment), { seed: 5, numRuns: KILLS })) {
      const { child, exited } = startCommand(args, { cwd });
      onRequest = () => {
        if (--requests !== 0) return;
        // After the answer has left, so that the kill falls anywhere in its reading and saving.
        setImmediate(() => {
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, microseconds / 1000);
          child.kill('SIGKILL');
        });
      };
      expect((await exited).signal).toBe('SIGKILL');
      expect(existsSync(join(cwd, 'output/shop.jsonl'))).toBe(false);
      checkRequests();
      const saved = readFileSync(join(cwd, '.warmcrawl/jobs/shop/checkpoint.jsonl'), 'utf8').split('\n').slice(1, -1);
      for (const line of saved) done.add(new URL(JSON.parse(line).visit.url).pathname);
    }

    onRequest = () => {};
    const { status, stderr } = await runCommand(args, { cwd });
    expect([status, stderr]).toEqual([0, expect.stringContaining('Resuming')]);
    checkRequests();
    expect(requested).toBeLessThanOrEqual(ITEMS + 1 + KILLS * WIDTH);
    expect(byId(readLines(cwd, 'output/shop.jsonl'))).toEqual(shop.records);
    expect(byId(readLines(cwd, 'changes.jsonl').map(({ record }) => record))).toEqual(shop.records);
    expect(readJson(cwd, 'summary.json')).toMatchObject({ complete: true, pages: ITEMS + 1, resumed: done.size });
    expect(readdirSync(join(cwd, 'output'))).toEqual(['shop.jsonl']);
    expect(readdirSync(join(cwd, '.warmcrawl/jobs/shop')).sort()).toEqual(['job.sqlite']);
  }, 240_000);
});

describe('an interrupted run', () => {
  /** Stops a run of the front page and five items after the second item. */
  async function interrupt(more = {}) {
    const shop = await startCatalogue(5);
    const scraper = await testScraper({ cache: { enabled: false }, http: { concurrency: 1 } });
    const job = { ...shop.job, name: 'shop', output: join(tempFolder(), 'out.jsonl'), ...more };
    const stopper = new AbortController();
    shop.routes['/item/1'] = () => {
      stopper.abort();
      return itemPage(1, 10);
    };
    expect(await scraper.run(job, { signal: stopper.signal })).toMatchObject({ status: 'interrupted', pages: 3 });
    shop.takePaths();
    const notices = [];
    const again = (changes, options) =>
      scraper.run({ ...job, ...changes }, { onNotice: (text) => notices.push(text), ...options });
    return { shop, job, again, notices, checkpoint: join(scraper.state, 'jobs/shop/checkpoint.jsonl') };
  }
  const age = (file, hours) => utimesSync(file, new Date(), new Date(Date.now() - hours * 3600_000));

  it('goes on after a torn line, and at another pace', async () => {
    const { shop, job, again, checkpoint } = await interrupt();
    appendFileSync(checkpoint, '{"id":3,"visit":{"outc');
    expect(await again({ http: { concurrency: 2 } })).toMatchObject({ status: 'done', resumed: 3 });
    expect(shop.takePaths().sort()).toEqual(['/item/2', '/item/3', '/item/4']);
    expect(byId(readLines(job.output))).toEqual(shop.records);
  });

  it('counts its earlier pages against the page limit', async () => {
    const { shop, again } = await interrupt({ maxPages: 4 });
    expect(await again()).toMatchObject({ pages: 4, limits: ['maxPages'] });
    expect(shop.takePaths()).toEqual(['/item/2']);
  });

  it.each([
    ['a fresh run was asked for', {}, { fresh: true }, 0],
    ['the job has changed', { exclude: '*/cart' }, {}, 0],
    ['too old to trust', {}, {}, 13],
  ])('starts over and says so: %s', async (reason, changes, options, hours) => {
    const { shop, again, notices, checkpoint } = await interrupt();
    age(checkpoint, hours);
    expect(await again(changes, options)).toMatchObject({ status: 'done', resumed: 0, records: 5 });
    expect(notices).toEqual([expect.stringMatching(`^Starting over: .*${reason}`)]);
    expect(shop.takePaths()).toHaveLength(6);
  });

  it('gets no younger by a resume that does nothing', async () => {
    const { again, checkpoint } = await interrupt();
    age(checkpoint, 11);
    const { mtimeMs } = statSync(checkpoint);
    expect(await again({}, { signal: AbortSignal.abort() })).toMatchObject({ status: 'interrupted', resumed: 3 });
    expect(statSync(checkpoint).mtimeMs).toBe(mtimeMs);
  });
});

it.each([new Error('enough'), 'enough'])('retries a page that was stopped between attempts, by %s', async (reason) => {
  const shop = await startCatalogue(1);
  const scraper = await testScraper();
  const job = { ...shop.job, output: join(tempFolder(), 'out.jsonl') };
  const stopper = new AbortController();
  shop.routes['/item/0'] = () => {
    if (stopper.signal.aborted) return itemPage(0, 10);
    stopper.abort(reason);
    return { status: 503 };
  };
  expect(await scraper.run(job, { signal: stopper.signal })).toMatchObject({ status: 'interrupted', failed: 0 });
  expect(await scraper.run(job)).toMatchObject({ status: 'done', records: 1, resumed: 1 });
});

it('does not call a run that could not start interrupted', async () => {
  const shop = await startCatalogue(1);
  const scraper = await testScraper();
  const job = { ...shop.job, output: join(tempFolder(), 'out.jsonl') };
  await expect(scraper.run(job, { record: tempFolder() })).rejects.toThrow('it is a folder');
  const notices = [];
  await scraper.run(job, { onNotice: (text) => notices.push(text) });
  expect(notices).toEqual([]);
});
