import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { itemPage, startCatalogue } from '../support/catalogue.js';
import { readLines, tempFolder } from '../support/folder.js';
import { links } from '../support/origin.js';
import { testScraper } from '../support/scraper.js';

/** A job after its first run. `changes` runs it again and gives the lines of its change feed. */
async function watch(more = {}, prepare = () => {}) {
  const shop = await startCatalogue();
  prepare(shop);
  const folder = tempFolder();
  const job = { ...shop.job, output: join(folder, 'out.jsonl'), ...more };
  const scraper = await testScraper({ cache: { enabled: false }, http: { retries: 0 }, jobs: { shop: job } });
  const run = (changed, options) => scraper.run({ ...job, name: 'shop', ...changed }, options);
  async function changes(changed, options) {
    await run({ changes: join(folder, 'changes.jsonl'), ...changed }, options);
    return readLines(folder, 'changes.jsonl');
  }
  const brief = async (changed) => (await changes(changed)).map(({ change, key }) => `${change} ${key}`).sort();
  return { shop, scraper, run, changes, brief, first: await changes() };
}

it('gives a line for each added, changed and removed record, once', async () => {
  const { shop, scraper, changes, first } = await watch();
  expect(first.map(({ change }) => change)).toEqual(['added', 'added', 'added']);
  Object.assign(shop.routes, {
    '/item/0': itemPage(0, 12) + links('/item/3'),
    '/item/1': { status: 404 },
    '/item/3': itemPage(3, 5),
  });
  expect(await changes()).toMatchObject([
    {
      seq: 4,
      at: new Date(scraper.clock.now()).toISOString(),
      change: 'changed',
      key: '0',
      record: { ...shop.records[0], price: 12 },
      before: shop.records[0],
    },
    { change: 'added', key: '3', record: { url: `${shop.url}/item/3`, id: '3', price: 5 }, before: null },
    { change: 'removed', key: '1', record: null, before: shop.records[1] },
  ]);
  expect(await changes()).toEqual([]);
});

it('keeps the record of a failed page, and still sees the removal of another', async () => {
  const { shop, brief } = await watch();
  Object.assign(shop.routes, { '/item/0': { status: 500 }, '/item/1': { status: 410 } });
  expect(await brief()).toEqual(['removed 1']);
  shop.routes['/item/0'] = itemPage(0, 10);
  expect(await brief()).toEqual([]);
});

it('removes nothing behind a listing that failed', async () => {
  const { shop, run } = await watch({}, ({ routes }) =>
    Object.assign(routes, { '/': links('/item/0', '/more'), '/more': links('/item/1', '/item/2') }),
  );
  shop.routes['/more'] = { status: 500 };
  expect((await run()).changes).toEqual({ added: 0, changed: 0, removed: 0, unchecked: 2 });
});

it.each([
  ['a page limit', () => ({ maxPages: 2 })],
  ['another start URL', (url) => ({ start: `${url}/item/0` })],
  ['a filter', () => ({ include: '*/item/0' })],
])('a trial with %s removes nothing and swallows no change', async (_, trial) => {
  const { shop, run, brief } = await watch();
  shop.routes['/item/0'] = itemPage(0, 12);
  expect((await run(trial(shop.url))).changes).toEqual({ added: 0, changed: 1, removed: 0, unchecked: 2 });
  expect(await brief()).toEqual(['changed 0']);
  expect([await brief(trial(shop.url)), await brief(trial(shop.url)), await brief()]).toEqual([[], [], []]);
});

it('removes what a job no longer reaches once its config has changed', async () => {
  const { shop, scraper } = await watch();
  const job = { ...shop.job, exclude: '*/item/0', output: join(tempFolder(), 'out.jsonl') };
  const edited = await testScraper({ state: scraper.state, jobs: { shop: job } });
  expect((await edited.run('shop')).changes).toMatchObject({ removed: 1, unchecked: 0 });
});

it('loses no change to an interrupted run, or to one whose changes could not be delivered', async () => {
  const { shop, run, brief } = await watch({ http: { concurrency: 1 } });
  const stopper = new AbortController();
  shop.routes['/item/0'] = () => {
    stopper.abort();
    return itemPage(0, 12);
  };
  expect((await run({}, { signal: stopper.signal })).status).toBe('interrupted');
  await run({}, { deliver: () => Promise.reject(new Error('No.')) });
  expect(await brief()).toEqual(['changed 0']);
});

it('knows records without a key by their URL, and pairs those of one page in order', async () => {
  const records = { item: { each: 'article', fields: { id: 'h1', price: 'b' } } };
  const { shop, changes } = await watch({ records }, ({ routes }) => {
    routes['/'] = itemPage('a', 1) + itemPage('b', 2);
  });
  shop.routes['/'] = itemPage('a', 3) + itemPage('b', 4);
  expect((await changes()).map(({ key, before, record }) => [key, before.id, record.id])).toEqual([
    [`${shop.url}/`, 'a', 'a'],
    [`${shop.url}/`, 'b', 'b'],
  ]);
});

it('sees no change in the order of the fields', async () => {
  const { shop, changes } = await watch();
  const { item } = shop.job.records;
  const fields = { price: item.fields.price, id: item.fields.id };
  expect(await changes({ records: { item: { ...item, fields } } })).toEqual([]);
});

it('agrees with a map from key to price, over nights of moves, repeats, failures and limits', async () => {
  const PAGES = [0, 1, 2];
  const night = fc.record({
    items: fc.dictionary(
      fc.constantFrom(...'abcdef'),
      fc.record({ price: fc.nat(2), pages: fc.subarray(PAGES, { minLength: 1 }) }),
    ),
    failing: fc.option(fc.constantFrom(...PAGES), { freq: 2 }),
    reached: fc.constantFrom(3, 3, 3, 2, 1),
  });
  const { shop, changes } = await watch();
  shop.routes['/'] = links(...PAGES.map((page) => `/list/${page}`));
  const folder = tempFolder();
  let name = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(night, { minLength: 2, maxLength: 5 }), async (nights) => {
      const known = new Map();
      name++;
      for (const { items, failing, reached } of nights) {
        const seen = new Map();
        for (const page of PAGES) {
          const listed = Object.entries(items).filter(([, { pages }]) => pages.includes(page));
          const body = links('/') + listed.map(([id, { price }]) => itemPage(id, price)).join('');
          shop.routes[`/list/${page}`] = page === failing ? { status: 500 } : body;
          if (page !== failing && page < reached) for (const [id, { price }] of listed) seen.set(id, price);
        }
        const gone = failing === null && reached === 3 ? [...known.keys()].filter((id) => !seen.has(id)) : [];
        const expected = [
          ...[...seen]
            .filter(([id, price]) => known.get(id) !== price)
            .map(([id, price]) => [known.has(id) ? 'changed' : 'added', id, known.get(id), price]),
          ...gone.map((id) => ['removed', id, known.get(id), undefined]),
        ];
        // With accept, a page that has lost all its rows is believed at once.
        const output = join(folder, `${name}.jsonl`);
        const lines = await changes({ name: `shop${name}`, output, maxPages: reached + 1 }, { accept: true });
        const got = lines.map(({ change, key, before, record }) => [change, key, before?.price, record?.price]);
        expect(got.sort()).toEqual(expected.sort());
        for (const id of gone) known.delete(id);
        for (const [id, price] of seen) known.set(id, price);
      }
    }),
    { seed: 5, numRuns: 40 },
  );
});
