import { expect, it } from 'vitest';
import { DAY, nightly, startStall, valuesOf } from '../../support/nightly.js';
import { startOrigin } from '../../support/origin.js';

/** With these, only signals, the sample and a rare deadline ask for a page. */
const LAZY = { revisit: { within: '1000d', current: 0 } };
const reasonFor = (visits, end) => visits.find(({ url }) => url.endsWith(end)).reason;

it('asks for the page whose card changed, spares most others, and still gives every record', async () => {
  const stall = await startStall(50);
  const { run, night } = nightly({ ...stall.job, ...LAZY });
  await run();
  stall.takePaths();
  stall.items.get('i7').price = 11;
  stall.items.set('new', { price: 5, stock: 1, isListed: true });
  const { records, changes, summary, visits } = await night();

  const asked = stall.takePaths();
  expect(asked).toEqual(expect.arrayContaining(['/', '/item/i7', '/item/new']));
  expect(asked.length).toBeLessThan(16);
  expect(summary.sources).toMatchObject({ spared: 52 - asked.length, network: asked.length });
  expect(records).toHaveLength(51);
  expect(changes.map(({ change, key }) => `${change} ${key}`).sort()).toEqual(['added new', 'changed i7']);
  expect(reasonFor(visits, '/i7')).toMatch(/^its card changed/);
});

it('learns to ignore a count that changes every night, even in the text that holds the price', async () => {
  const stall = await startStall(150, { card: ({ price }) => `<b>${price}, ${Math.random() * 1e9} looked</b>` });
  const { run, night } = nightly({ ...stall.job, ...LAZY });
  await run();
  for (const id of ['i3', 'i90', 'i149']) {
    stall.takePaths();
    stall.items.get(id).price++;
    expect(valuesOf((await night()).records, 'price')[id]).toBe(11);
    expect(stall.takePaths().length).toBeLessThan(75);
  }
});

it.each([
  ['is deleted', (items) => items.delete('i5')],
  ['still answers', (items) => Object.assign(items.get('i5'), { isListed: false })],
])('drops an item that left its listing and %s, though a spared page linked to it', async (_how, leave) => {
  const stall = await startStall(40);
  stall.items.get('i6').linksTo = 'i5';
  const { run, night } = nightly({ ...stall.job, ...LAZY });
  await run();
  leave(stall.items);
  stall.items.get('i6').linksTo = undefined;
  expect((await night()).changes).toMatchObject([{ change: 'removed', key: 'i5' }]);
});

it('keeps an item that left its listing while another page really links to it', async () => {
  const stall = await startStall(40);
  stall.items.get('i6').linksTo = 'i5';
  const { run, night } = nightly({ ...stall.job, ...LAZY });
  await run();
  stall.items.get('i5').isListed = false;
  for (let nights = 0; nights < 2; nights++) expect((await night()).changes).toEqual([]);
});

async function withSitemaps(stall) {
  const dates = { a: '2020-01-01', b: '2020-01-01' };
  const half = (part) => [...stall.items].filter((_, at) => (at < 25 ? 'a' : 'b') === part);
  const entry = (tag, path, date) => `<${tag}><loc>${stall.url}${path}</loc><lastmod>${date}</lastmod></${tag}>`;
  const part = (name) => () =>
    `<urlset>${half(name)
      .flatMap(([id, item]) => (item.isUnmapped ? [] : entry('url', `/item/${id}`, item.date ?? '2020-01-01')))
      .join('')}</urlset>`;
  Object.assign(stall.routes, {
    '/robots.txt': `Sitemap: ${stall.url}/index.xml`,
    '/index.xml': () =>
      `<sitemapindex>${['a', 'b'].map((name) => entry('sitemap', `/${name}.xml`, dates[name])).join('')}</sitemapindex>`,
    '/a.xml': part('a'),
    '/b.xml': part('b'),
  });
  return dates;
}

it.each([
  ['that robots.txt only names', {}],
  ['that give the start URLs', { sitemaps: true }],
])('goes by the dates of sitemaps %s, and skips the unchanged part of their index', async (_which, more) => {
  const stall = await startStall(50, { card: () => '' });
  const dates = await withSitemaps(stall);
  const { run, night } = nightly({ ...stall.job, ...LAZY, ...more });
  await run();
  let secondPartAsked = 0;
  for (const day of [2, 3, 4, 5, 6, 7]) {
    stall.takePaths();
    dates.a = `2020-01-0${day}`;
    Object.assign(stall.items.get('i3'), { stock: day, date: dates.a });
    const { changes, visits } = await night();
    expect(changes).toMatchObject([{ key: 'i3', record: { stock: day } }]);
    expect(reasonFor(visits, '/i3')).toMatch(/^its date moved/);
    secondPartAsked += Number(stall.takePaths().includes('/b.xml'));
  }
  expect(secondPartAsked).toBeLessThan(6);

  dates.a = '2020-02-01';
  stall.items.get('i4').isUnmapped = true;
  expect(reasonFor((await night()).visits, '/i4')).toMatch(/^its link has gone/);
});

it.each([
  ['links', { json: '$.items[*].links.self' }],
  ['built requests', { each: '$.items[*]', carry: { ref: '$.id' }, request: { url: '/api/{ref}' } }],
])("takes a JSON listing's updatedAt for a signal, through %s", async (_how, follow) => {
  const items = Array.from({ length: 50 }, (_, id) => ({ id, updatedAt: 1, links: { self: `/api/${id}` } }));
  const json = (value) => ({ headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) });
  const origin = await startOrigin({
    '/list': () => json({ items }),
    '*': ({ url }) => (url.startsWith('/api') ? json({ item: items[url.split('/')[2]] }) : { status: 404 }),
  });
  const records = { item: { each: '$.item', key: 'id', fields: { id: '$.id', version: '$.updatedAt' } } };
  const { run, night } = nightly({ start: `${origin.url}/list`, follow, records, ...LAZY });
  await run();
  origin.takePaths();
  items[9].updatedAt = 2;
  const { changes, visits } = await night();
  expect(changes).toMatchObject([{ key: 9, record: { version: 2 } }]);
  expect(reasonFor(visits, '/api/9')).toMatch(/^its card changed/);
  expect(origin.takePaths().length).toBeLessThan(15);
});

it('acts on a card that changed while its page was still within the TTL', async () => {
  const stall = await startStall(40);
  const cache = { ttl: '36h', rules: [{ match: '/', ttl: '1m' }] };
  const { run, night, clock } = nightly({ ...stall.job, ...LAZY, cache });
  await run();
  stall.items.get('i1').price = 12;
  expect((await night()).changes).toEqual([]);
  clock.advance(DAY);
  expect(reasonFor((await run()).visits, '/i1')).toMatch(/^its card changed/);
});

it('drops items that leave together, though they link to each other', async () => {
  const stall = await startStall(40);
  for (const [from, to] of [
    ['i6', 'i5'],
    ['i5', 'i4'],
    ['i4', 'i5'],
  ])
    stall.items.get(from).linksTo = to;
  const { run, night } = nightly({ ...stall.job, ...LAZY });
  await run();
  for (const id of ['i4', 'i5']) stall.items.get(id).isListed = false;
  stall.items.get('i6').linksTo = undefined;
  expect((await night()).changes.map(({ key }) => key).sort()).toEqual(['i4', 'i5']);
});

it('takes a page for a listing when it is the way to others, even if it gives a record', async () => {
  const stall = await startStall(40);
  Object.assign(stall.routes, { '/': '<a href="/all">all</a>', '/all': stall.routes['/'] });
  const { run, night } = nightly({ start: stall.url, ...LAZY });
  await run();
  for (const id of ['x', 'y', 'z']) {
    stall.items.set(id, { price: 1, stock: 1, isListed: true });
    expect((await night()).changes).toMatchObject([{ change: 'added', key: `${stall.url}/item/${id}` }]);
  }
});

it.each([
  ['no record', { each: 'article', key: 'id', fields: { id: 'h1' } }],
  ['a record without its key', { key: 'id', fields: { id: 'h1', text: 'body' } }],
])('finds new items on the first good night, after their pages gave %s three times', async (_what, item) => {
  const stall = await startStall(100);
  const { run, night } = nightly({ ...stall.job, records: { item }, ...LAZY });
  await run();
  const added = Array.from({ length: 50 }, () => ({ price: 1, stock: 1, isListed: true, page: '<p>Down for now</p>' }));
  for (const [at, one] of added.entries()) stall.items.set(`new${at}`, one);
  for (let nights = 0; nights < 3; nights++) await night();
  for (const one of added) one.page = undefined;
  expect((await night()).records.filter(({ id }) => id)).toHaveLength(150);
});

it('spends little on pages that never have a record, and tries a new blank page before them', async () => {
  const stall = await startStall(100);
  for (const item of [...stall.items.values()].slice(20)) item.page = '<p>Our terms</p>';
  const { run, night } = nightly({ ...stall.job, ...LAZY });
  await run();
  stall.items.set('new', { price: 1, stock: 1, isListed: true, page: '<p>Down for now</p>' });
  expect((await night()).summary.revisit.asked['it has been blank']).toBe(20);
  stall.items.get('new').page = undefined;
  expect((await night()).changes).toMatchObject([{ change: 'added', key: 'new' }]);
  for (let nights = 0; nights < 3; nights++) await night();
  expect((await night()).summary.revisit.asked).not.toHaveProperty('it has been blank');
});
