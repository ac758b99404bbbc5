import { expect, it, onTestFinished } from 'vitest';
import { SHOP_RULES } from '../../../src/demo/job.js';
import { startLivingShop } from '../../../src/demo/living-shop.js';
import { nightly, startStall, valuesOf } from '../../support/nightly.js';
import { links, startOrigin } from '../../support/origin.js';
import { pathOf } from '../../support/three-ways.js';

it.each(['1h', '30d'])('lets no page go longer than within, with a TTL of %s', async (ttl) => {
  const stall = await startStall(60);
  const { run, night } = nightly({ ...stall.job, cache: { ttl }, revisit: { within: '5d', current: 0 } });
  await run();
  const lastAsked = new Map(stall.takePaths().map((path) => [path, 0]));
  for (let nights = 1; nights <= 11; nights++) {
    await night();
    const asked = stall.takePaths();
    if (ttl === '1h') expect(asked.length, 'no night is a full run').toBeLessThan(25);
    for (const path of asked) lastAsked.set(path, nights);
    expect(nights - Math.min(...lastAsked.values())).toBeLessThan(5);
  }
});

it('learns which pages change with no signal, and asks for those', async () => {
  const stall = await startStall(100, { card: () => '' });
  const busy = ['i1', 'i20', 'i33', 'i47', 'i58', 'i99'];
  const { run, night } = nightly({ ...stall.job, revisit: '5d' });
  let result = await run();
  for (let nights = 1; nights <= 12; nights++) {
    for (const id of busy) stall.items.get(id).price++;
    stall.takePaths();
    result = await night();
  }
  expect(busy.map((id) => valuesOf(result.records, 'price')[id])).toEqual(busy.map(() => 22));
  expect(stall.takePaths().length).toBeLessThan(60);
  expect(result.summary.revisit.current).toBeGreaterThanOrEqual(0.99);
});

it('widens the very run that meets a sale which nothing announced', async () => {
  const shop = await startLivingShop({ books: 200, sitemap: 'honest', cards: 'bare' });
  onTestFinished(shop.close);
  const { run } = nightly({ start: shop.url, ...SHOP_RULES, revisit: '14d' }, { clock: shop.clock });
  await run();
  for (let nights = 0; nights < 4; nights++) {
    shop.nextNight();
    await run();
  }
  shop.nextNight();
  shop.holdSale(0.6);
  const { records, summary } = await run();
  const truth = shop.truth();
  expect(records.map(({ url }) => pathOf(url)).sort()).toEqual([...truth.keys()].sort());
  expect(records.filter(({ url, price }) => price !== truth.get(pathOf(url)).price).length).toBeLessThan(5);
  expect(Object.keys(summary.revisit.asked)).toContain('more has changed than expected');
});

it.each([
  ['numbers', (page) => `?page=${page}`],
  ['words', (page) => `-${'x'.repeat(page * 9)}`],
])(
  'asks for the pages of a list that holds records all together or not at all, told apart by %s',
  async (_how, suffixOf) => {
    const lists = Object.fromEntries(
      [...'abcdefghij'].map((name) => [name, Array.from({ length: 9 }, (_, at) => `${name}${at}`)]),
    );
    const origin = await startOrigin({
      '/': links(...Object.keys(lists).map((name) => `/list/${name}`)),
      '*': ({ url }) => {
        const [, name, suffix] = /^\/list\/(\w)(.*)/.exec(url) ?? [];
        const page = [2, 3, 4].find((number) => suffixOf(number) === suffix) ?? 1;
        const rows = lists[name]?.slice((page - 1) * 3, page * 3);
        const next = lists[name]?.length > page * 3 ? links(`/list/${name}${suffixOf(page + 1)}`) : '';
        return rows ? rows.map((row) => `<p>${row}</p>`).join('') + next : { status: 404 };
      },
    });
    const job = { start: origin.url, records: { row: { each: 'p', key: 'id', fields: { id: {} } } } };
    const { run, night } = nightly({ ...job, revisit: { within: '6d', current: 0 } });
    await run();
    for (const [name, rows] of Object.entries(lists)) rows.unshift(`${name}-new`);
    let spared = 0;
    for (let nights = 0; nights < 6; nights++) {
      const { records, summary } = await night();
      spared += summary.sources.spared;
      const ids = records.map(({ id }) => id);
      for (const [name, rows] of Object.entries(lists)) {
        const own = ids.filter((id) => id.startsWith(name)).sort();
        expect([rows.toSorted(), ...(nights < 5 ? [rows.slice(1)] : [])]).toContainEqual(own);
      }
    }
    expect(spared).toBeGreaterThan(0);
  },
);
