import { expect, it } from 'vitest';
import { nightly, startStall, valuesOf } from '../support/nightly.js';

const LAZY = { revisit: { within: '1000d', current: 0 } };

async function listOf(count, more = LAZY) {
  const stall = await startStall(count);
  const start = [...stall.items.keys()].map((id) => `${stall.url}/item/${id}`);
  return { stall, ...nightly({ ...stall.job, start, follow: [], ...more }) };
}

it('spares the pages of a list, and gives their records in the same order', async () => {
  const { stall, run, night } = await listOf(50);
  const { records } = await run();
  stall.takePaths();
  expect(await night()).toMatchObject({ records, changes: [] });
  expect(stall.takePaths().length).toBeLessThan(15);
});

it('asks in every run for a listed page that is missing or blank', async () => {
  const { stall, run, night } = await listOf(50);
  stall.items.delete('i1');
  stall.items.get('i2').page = 'Back soon';
  await run();
  for (let nights = 0; nights < 7; nights++) await night();
  for (const id of ['i1', 'i2']) stall.items.set(id, { price: 3, stock: 1 });
  expect(valuesOf((await night()).records, 'price')).toMatchObject({ i1: 3, i2: 3 });
});

it('finds the rest in the same run when many pages of a list have gone', async () => {
  const { stall, run, night } = await listOf(150, { revisit: '14d' });
  await run();
  for (let nights = 0; nights < 3; nights++) await night();
  for (let at = 0; at < 150; at++) if (at % 5 < 2) stall.items.delete(`i${at}`);
  expect((await night()).summary.broken).toBeGreaterThan(55);
});

it("goes by the dates of the site's sitemap", async () => {
  const { stall, run, night } = await listOf(50);
  const entry = ([id, { price }]) => `<url><loc>${stall.url}/item/${id}</loc><lastmod>20${price}-01-01</lastmod></url>`;
  stall.routes['/robots.txt'] = `Sitemap: ${stall.url}/map.xml`;
  stall.routes['/map.xml'] = () => `<urlset>${[...stall.items].map(entry).join('')}</urlset>`;
  await run();
  stall.items.get('i7').price = 11;
  const { changes, summary } = await night();
  expect(changes).toMatchObject([{ key: 'i7' }]);
  expect(summary.revisit.asked['its date moved']).toBe(1);
});

it('reads no sitemap for a list that is too short to gain by it', async () => {
  const { stall, run } = await listOf(3);
  stall.routes['/robots.txt'] = `Sitemap: ${stall.url}/map.xml`;
  await run();
  expect(stall.takePaths()).not.toContain('/map.xml');
});

it('asks for every start page that lists several records, unless it is one of a list', async () => {
  const stall = await startStall(30);
  for (const [id, item] of stall.items)
    item.page = `<article><h1>${id}a</h1></article><article><h1>${id}b</h1></article>`;
  const start = [...stall.items.keys()].map((id) => `${stall.url}/item/${id}`);
  const { run, night } = nightly({ ...stall.job, start, ...LAZY });
  await run();
  expect((await night()).summary.sources.spared).toBe(0);
  expect((await night({ follow: [] })).summary.sources.spared).toBeGreaterThan(20);
});

it('suggests revisit for a list that hardly changes', async () => {
  const { run, night } = await listOf(30, {});
  await run();
  expect((await night()).summary.hints).toEqual([expect.stringContaining('revisit: 14d')]);
});
