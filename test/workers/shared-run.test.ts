import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { Frontier } from '../../src/queue/frontier.js';
import { NO_STAMP } from '../../src/workers/scripts.js';
import { SharedRun } from '../../src/workers/shared-run.js';
import { describeWithRedis, startRedis } from '../support/servers.js';
import { connectTo } from './support.js';

const CACHE = { store: 'redis', cacheFaults: { corrupt: 0, errors: 0 } };
const urlOf = (page) => `http://host${page % 3}.test/${page}`;
const requestOf = (page, depth = 0, carry) => ({ url: urlOf(page), role: 'link', depth, carry });
const pageVisit = (url, finalUrl = url) => ({ outcome: 'page', url, finalUrl });

async function newCrawl(redis, rules = {}) {
  const crawl = new SharedRun(redis, crypto.randomUUID());
  await crawl.create('{}', { width: 2, ordered: false, ...rules }, 60_000);
  return crawl;
}

describeWithRedis('the frontier in Redis', () => {
  it('settles an ordered run as the local frontier does, in whatever order the visits end', async () => {
    const redis = await connectTo(await startRedis());
    const page = fc.nat(11);
    const site = fc.array(
      fc.record({
        outcome: fc.constantFrom('page', 'page', 'page', 'failed', 'skipped'),
        landsOn: fc.option(page, { freq: 2 }),
        links: fc.array(page, { maxLength: 5 }),
        carry: fc.string({ unit: 'binary' }).map((text) => `${text} \n\ud800`),
      }),
      { minLength: 12, maxLength: 12 },
    );
    const limit = (min, max) => fc.option(fc.integer({ min, max }), { nil: undefined });
    const rules = fc.record({ width: fc.integer({ min: 1, max: 3 }), maxPages: limit(1, 10), maxDepth: limit(0, 3) });

    const agree = async (pages, limits, picks) => {
      const visit = ({ url, depth, carry }) => {
        const { outcome, landsOn, links, carry: handed } = pages[url.split('/').pop()];
        const finalUrl = landsOn === null ? url : urlOf(landsOn);
        return {
          visit: { outcome, url, finalUrl, reason: `${depth} ${carry}` },
          links: outcome === 'page' ? links.map((link) => requestOf(link, depth + 1, handed)) : [],
        };
      };
      const starts = [requestOf(0), requestOf(1), requestOf(2)];
      const local = new Frontier({ ...limits, ordered: true });
      const expected = [];
      local.admit(starts);
      for (let ticket = local.take(); ticket; ticket = local.take()) {
        local.leave(ticket);
        expected.push(...local.accept(ticket.id, visit(ticket.request)));
      }

      const crawl = await newCrawl(redis, { ...limits, ordered: true });
      const out = await crawl.admit(starts);
      while (out.length > 0) {
        const [id] = out.splice(picks.next().value % out.length, 1);
        out.push(...(await crawl.settle(id, visit(JSON.parse(await crawl.request(id))), CACHE)));
      }
      const { results, admitted, wentTooDeep } = await crawl.collect(0, NO_STAMP);
      expect(results.map((result) => result.visit)).toEqual(expected);
      expect([admitted - results.length, wentTooDeep]).toEqual([local.waiting, local.limits.includes('maxDepth')]);
    };
    await fc.assert(fc.asyncProperty(site, rules, fc.iterator(fc.nat(), { minLength: Infinity }), agree), {
      seed: 1,
      numRuns: 100,
    });
  });

  it('takes only the first result of a request', async () => {
    const crawl = await newCrawl(await connectTo(await startRedis()));
    const [id] = await crawl.admit([requestOf(0)]);
    await crawl.settle(id, { visit: pageVisit(urlOf(0)), links: [] }, CACHE);
    expect(await crawl.settle(id, { visit: pageVisit(urlOf(0)), links: [requestOf(1)] }, CACHE)).toEqual([]);
    expect(await crawl.collect(0, NO_STAMP)).toMatchObject({ results: [{}], out: 0, admitted: 1 });
  });

  it('takes in a full sitemap, and hands out only what its hosts have room for', async () => {
    const crawl = await newCrawl(await connectTo(await startRedis()));
    const [id] = await crawl.admit([requestOf(0)]);
    const links = Array.from({ length: 50_000 }, (_, index) => requestOf(index + 1));
    await crawl.settle(id, { visit: pageVisit(urlOf(0)), links }, CACHE);
    expect(await crawl.collect(0, NO_STAMP)).toMatchObject({ out: 6, admitted: 50_001 });
  });

  it('notices a rollback after which other pages were done, though the last is the same', async () => {
    const server = await startRedis();
    const crawl = await newCrawl(await connectTo(server));
    const ids = await crawl.admit([requestOf(0), requestOf(1), requestOf(2)]);
    const finish = (page) => crawl.settle(ids[page], { visit: pageVisit(urlOf(page)), links: [] }, CACHE);
    await server.command('SAVE');
    await finish(0);
    await finish(2);
    const { results } = await crawl.collect(0, NO_STAMP);

    await server.restart();
    const again = new SharedRun(await connectTo(server), crawl.id);
    for (const page of [1, 2]) await again.settle(ids[page], { visit: pageVisit(urlOf(page)), links: [] }, CACHE);
    expect(await again.collect(2, results[1].stamp)).toBeUndefined();
  });

  it('counts a run as lost when any one of its keys was evicted', async () => {
    const server = await startRedis();
    const redis = await connectTo(server);
    for (let index = 0; index < 8; index++) {
      const crawl = await newCrawl(redis);
      await server.command('DEL', (await server.command('KEYS', `*${crawl.id}*`)).sort()[index]);
      expect(await crawl.collect(0, NO_STAMP)).toBeUndefined();
    }
  });
});
