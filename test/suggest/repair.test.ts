import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { planJob } from '../../src/job/plan.js';
import { Resources } from '../../src/resources/resources.js';
import { savedAs, withFix } from '../../src/suggest/repair/edit.js';
import { readLastGood } from '../../src/suggest/repair/last-good.js';
import { repairJob } from '../../src/suggest/repair/repair.js';
import { Site } from '../../src/suggest/site.js';
import { runCommand } from '../support/command.js';
import { readLines, tempFolder } from '../support/folder.js';
import { testScraper } from '../support/scraper.js';
import { crawled, only, pagesOf, startShop, teas } from './shop.js';

const PAGES = (url) => `# The nightly prices.
jobs:
  teas:
    start: ${url}/
    follow: [a.next, ".card h3 a"] # listings, then teas
    records:
      tea:
        each: article.product
        key: sku
        fields:
          title: h1   # as on the tin
          price: { css: .price, as: number }
          sku: table td
          stock:
            css: .stock # a sentence
            match: '(\\d+) available'
            as: number
          origin: tr:nth-child(3) td
`;

const LISTINGS = (url) => `jobs:
  teas:
    start: ${url}/
    follow: a.next
    records:
      tea:
        each: li.card
        fields: { title: .name a, price: { css: .price, as: number } }
`;

const CARRIED = (url) => `jobs:
  teas:
    start: ${url}/
    follow:
      - a.next
      - each: .card
        css: a
        carry:
          price: { css: .price, as: number }
    records:
      tea:
        fields:
          title: { css: .title, required: true }
`;

/** Crawls the first design, shows `items` in another, and gives the outcome and the repaired job. */
async function repaired(config, items, seed, before = {}, after = {}) {
  const shop = await startShop();
  Object.assign(shop.routes, before);
  const source = config(shop.url);
  const scraper = await testScraper({ cache: { enabled: false } });
  const job = { ...parse(source).jobs.teas, name: 'teas', output: join(scraper.state, 'teas.jsonl') };
  await scraper.run(job);
  shop.show(items, seed);
  Object.assign(shop.routes, after);
  const lastGood = await readLastGood(new Resources({ state: scraper.state }, {}), 'teas', {});
  const outcome = await repairJob(new Site(scraper, { budget: 60, fetch: {} }), await planJob(job, {}, 0), lastGood);
  const text = outcome.fixes.reduce((sofar, fix) => withFix(sofar, 'teas', fix), source);
  return { ...outcome, text, job: parse(text).jobs.teas };
}

/** A new tea comes first, which moves the others along, and every fourth has a new price. */
const later = () => [
  { title: 'Spring Jasmine', sku: 'TEA-9000', price: 9.99, stock: 40, origin: 'China' },
  ...teas().map((tea, index) => (index % 4 === 0 ? { ...tea, price: 100 + index } : tea)),
];

const SEEDS = [1, 2, 3, 4, 5, 6];

it.each(SEEDS)('repairs a job of item pages after redesign %i', async (seed) => {
  const { job, left } = await repaired(PAGES, later(), seed);
  expect(left).toEqual([]);
  expect(await crawled(job)).toEqual(only(later(), 'title', 'price', 'sku', 'stock', 'origin'));
});

it.each(SEEDS)('repairs a job of listings after redesign %i', async (seed) => {
  const { job, left } = await repaired(LISTINGS, later(), seed);
  expect(left).toEqual([]);
  expect(await crawled(job)).toEqual(only(later(), 'title', 'price'));
});

it.each([1, 2, 3])('repairs carried fields after redesign %i', async (seed) => {
  const { job } = await repaired(CARRIED, later(), seed);
  expect(await crawled(job)).toEqual(only(later(), 'title', 'price'));
});

it('repairs the link from a home page to its listing', async () => {
  const config = (url) => PAGES(url).replace(`${url}/`, `${url}/home`).replace('[a.next,', '[.shelves a, a.next,');
  const { job } = await repaired(
    config,
    teas(),
    2,
    { '/home': '<ul class="shelves"><li><a href="/">Tea</a></ul>' },
    { '/home': '<div class="aisles"><p><a href="/">Tea</a></p></div>' },
  );
  expect(await crawled(job)).toHaveLength(24);
});

it('repairs the paths of an API, with lists and nested fields', async () => {
  const answer = (value) => ({ headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) });
  const config = (url) => `jobs:
  teas:
    start: ${url}/
    follow: []
    records:
      tea:
        each: $.items[*]
        fields:
          title: $.name
          tags: { json: $.tags, all: true }
          packs: { json: $.packs, all: true, fields: { code: $.code } }
`;
  const old = answer({
    items: teas().map(({ title, origin, sku }) => ({
      name: title,
      tags: [origin, 'loose'],
      packs: [{ code: `${sku}-S` }, { code: `${sku}-L` }],
    })),
  });
  const now = answer({
    data: teas().map(({ title, origin, sku }) => ({
      label: title,
      about: { topics: [origin, 'loose'] },
      sizes: [{ id: `${sku}-S` }, { id: `${sku}-L` }],
    })),
  });
  const { job } = await repaired(config, teas(), 0, { '/': old }, { '/': now });
  expect(job.records.tea).toEqual({
    each: '$.data[*]',
    fields: {
      title: '$.label',
      tags: { json: '$.about.topics', all: true },
      packs: { json: '$.sizes[*]', all: true, fields: { code: '$.id' } },
    },
  });
});

it.each([
  ['a quarter', 4, 'cost-sale'],
  ['half', 2, 'cost-sale'],
  ['a quarter, under a name that says nothing,', 4, 'cost-red'],
])('reads both elements when %s of the prices move to another', async (_, every, name) => {
  const pages = (price) =>
    Object.fromEntries(
      teas().map((tea, index) => [
        `/tea/${tea.sku.slice(4)}`,
        `<div class="product"><h1 class="title">${tea.title}</h1>${price(tea, index)}</div>`,
      ]),
    );
  const config = (url) =>
    LISTINGS(url)
      .replace('a.next', '[a.next, .card a]')
      .replace('li.card', '.product')
      .replace('.name a', 'h1')
      .replace('number', 'price');
  const { job, left } = await repaired(
    config,
    teas(),
    0,
    pages(({ price }) => `<p class="price">$${price}</p>`),
    pages(({ price }, index) =>
      index % every === 1
        ? `<p class="cost"><b class="cost-high">$99</b> <b class="${name}">$${price}</b></p>`
        : `<p class="cost"><b class="cost-usual">$${price}</b></p>`,
    ),
  );
  expect(left).toEqual([]);
  expect(await crawled(job)).toEqual(only(teas(), 'title', 'price'));
});

it('makes up no fallback for the one page whose sale has ended', async () => {
  const config = (url) => `${PAGES(url)}          was: { css: del, as: price }\n`;
  const onSale = (ended) =>
    teas().map((tea, index) => (index % 4 === 1 && index !== ended ? { ...tea, was: 50 + index } : tea));
  const now = onSale(5).with(5, { ...teas()[5], price: 55 });
  const renamed = Object.entries(pagesOf(now)).map(([path, html]) => [path, html.replaceAll('del>', 's>')]);
  const { job, left } = await repaired(config, now, 0, pagesOf(onSale()), Object.fromEntries(renamed));
  expect(job.records.tea.fields.was).not.toHaveProperty('first');
  expect(left).toMatchObject([{ name: 'was', isPartly: true }]);
});

it('says how many pages stay empty, and does not advise a crawl', async () => {
  const shop = await startShop();
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'config.yaml'), PAGES(shop.url));
  await runCommand(['crawl'], { cwd });
  shop.show(
    teas().map((tea, index) => (index % 8 === 1 ? { ...tea, origin: '' } : tea)),
    3,
  );
  const { status, stderr } = await runCommand(['repair', '--write'], { cwd });
  expect(status).toBe(3);
  expect(stderr).toContain('origin is repaired only in part: it stays empty in 3 of the 24 pages that had a value');
  expect(stderr).toContain('A crawl now would lose records');
  expect(stderr).not.toContain('Now run');
});

it('repairs the next page of listings that a home page leads to', async () => {
  const config = (url) =>
    LISTINGS(url).replace(`${url}/`, `${url}/home`).replace('a.next', `[.shelves a, '.pager a:contains("Next")']`);
  const { job, left } = await repaired(
    config,
    teas(),
    2,
    { '/home': '<ul class="shelves"><li><a href="/">Tea</a></ul>' },
    { '/home': '<div class="aisles"><p><a href="/">Tea</a></p></div>' },
  );
  expect(left).toEqual([]);
  expect(job.follow[0]).toContain('.aisles');
  expect(await crawled(job)).toEqual(only(teas(), 'title', 'price'));
});

it('takes a sale for no redesign, though the old prices are still on the pages', async () => {
  const sale = teas().map((tea) => ({ ...tea, was: tea.price, price: tea.price - 1 }));
  expect(await repaired(PAGES, sale, 0)).toMatchObject({ fixes: [], left: [] });
});

it('names and leaves a field whose values are gone', async () => {
  const { text, left } = await repaired(
    PAGES,
    teas().map((tea) => ({ ...tea, origin: '' })),
    3,
  );
  expect(left.map(({ name }) => name)).toEqual(['origin']);
  expect(text).toContain('origin: tr:nth-child(3) td\n');
});

it('changes nothing unasked, and after --write the feed shows only real changes', async () => {
  const shop = await startShop();
  const cwd = tempFolder();
  const file = join(cwd, 'config.yaml');
  const original = `\uFEFF${PAGES(shop.url).replaceAll('\n', '\r\n')}`;
  writeFileSync(file, original);
  expect(await runCommand(['repair'], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no good run'),
  });
  await runCommand(['crawl'], { cwd });
  shop.show(
    teas().map((tea, index) => (index === 5 ? { ...tea, price: 1 } : tea)),
    3,
  );

  const proposed = await runCommand(['repair', '--job', 'teas'], { cwd });
  expect(proposed.stdout).toMatch(/price: 23 of 24 pages agree\n- +price: \{ css: \.price, as: number \}\n\+ +price: /);
  expect(readFileSync(file, 'utf8')).toBe(original);

  // The cache still holds fresh pages of the first design.
  expect((await runCommand(['repair', '--write', '--max-pages', '12'], { cwd })).status).toBe(0);
  const written = readFileSync(file, 'utf8');
  expect(written.match(/ *#[^\n]*\n/g)).toEqual(original.match(/ *#[^\n]*\n/g));
  expect(written.startsWith('\uFEFF')).toBe(true);

  await runCommand(['crawl', '--changes', 'changes.jsonl'], { cwd });
  expect(readLines(cwd, 'changes.jsonl')).toMatchObject([
    { change: 'changed', record: { title: 'Smoked Assam', price: 1 } },
  ]);
});

it.each([
  ['a: .x # one', { css: '.x' }, { css: '.y', attr: 'id' }, 'a: { css: .y, attr: id } # one'],
  ['a: {css: .x,  as: url}', { css: '.x', as: 'url' }, { og: 'image', as: 'url' }, 'a: {og: image,  as: url}'],
  ['a: { css: .x, attr: id }', { css: '.x', attr: 'id' }, { css: '.x' }, 'a: { css: .x }'],
  [
    'a:\n      css: .x # one\n      attr: id # two\n    b: c',
    { css: '.x', attr: 'id' },
    { css: '.y' },
    'a:\n      css: .y # one\n      # two\n    b: c',
  ],
  [
    'a:\n      css: .x # one\n    b: c',
    { css: '.x' },
    { css: '.x', all: true },
    'a:\n      css: .x # one\n      all: true\n    b: c',
  ],
])('edits %j in place', (text, before, rule, expected) => {
  expect(withFix(`jobs:\n  j:\n    ${text}\n`, 'j', { path: ['a'], before, rule })).toBe(
    `jobs:\n  j:\n    ${expected}\n`,
  );
});

it('leaves a rule that other jobs share', () => {
  const source = 'jobs:\n  i: { f: &f { a: .x } }\n  j: { f: *f }\n';
  expect(withFix(source, 'j', { path: ['f', 'a'], before: { css: '.x' }, rule: { css: '.y' } })).toBeUndefined();
});

it('saves a file in the UTF-16 that it came in', () => {
  const big = (text) => Buffer.from(text, 'utf16le').swap16();
  expect(savedAs(big('\uFEFFa: 1\r\n'), 'a: é\n')).toEqual(big('\uFEFFa: é\r\n'));
  expect(savedAs(Buffer.from('a: 1\n', 'utf16le'), 'a: é\n')).toEqual(Buffer.from('a: é\n', 'utf16le'));
});

const TEAS = teas().slice(0, 9);
const shelfOf = (tea) => `Shelf ${'ABC'[Math.floor(TEAS.indexOf(tea) / 3)]}`;
const drawn = (draw, items = TEAS) => items.map(draw).join('');
const byShelf = (draw) => drawn(([shelf, items]) => draw(shelf, items), [...Map.groupBy(TEAS, shelfOf)]);

it.each(
  Object.entries({
    'under a shared heading': byShelf(
      (shelf, items) =>
        `<h2>${shelf}</h2><ul>${drawn(({ title, sku }) => `<li><b>${title}</b> <i>${sku}</i>`, items)}</ul>`,
    ),
    'in a second row': `<table>${drawn((tea) => `<tr><th>${tea.title}<td>${tea.sku}<tr class="more"><td>${shelfOf(tea)}`)}</table>`,
    'in items with no wrapper': drawn(
      (tea) => `<dt>${tea.title}</dt><dd class="code">${tea.sku}</dd><dd class="place">${shelfOf(tea)}</dd>`,
    ),
  }),
)('finds a value that now stands beside its item, %s', async (_, html) => {
  const config = (url) => `jobs:
  teas:
    start: ${url}/
    follow: []
    records: { tea: { each: .tea, fields: { title: .title, sku: .sku, shelf: .shelf } } }
`;
  const before = drawn(
    (tea) =>
      `<div class="tea"><p class="title">${tea.title}<p class="sku">${tea.sku}<p class="shelf">${shelfOf(tea)}</div>`,
  );
  const { job, left } = await repaired(config, TEAS, 0, { '/': before }, { '/': html });
  expect(left).toEqual([]);
  const shelved = TEAS.map((tea) => ({ ...tea, shelf: shelfOf(tea) }));
  expect(await crawled(job)).toEqual(only(shelved, 'title', 'sku', 'shelf'));
});
