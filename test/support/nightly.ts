import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { testClock } from './clock.js';
import { readLines, tempFolder } from './folder.js';
import { startOrigin } from './origin.js';
import { testScraper } from './scraper.js';

export const DAY = 86_400_000;

const linesIn = (file) => (existsSync(file) ? readLines(file) : undefined);

/** Runs a job again and again on one state folder, each time with a new scraper, as cron would. */
export function nightly(job, { clock = testClock(), config = {} } = {}) {
  const state = tempFolder();
  const [output, changes] = [join(state, 'records.jsonl'), join(state, 'changes.jsonl')];
  async function run(more = {}, options = {}) {
    const scraper = await testScraper({ ...config, state }, { clock });
    const visits = [];
    const onVisit = (visit) => visits.push(visit);
    const summary = await scraper.run({ name: 'shop', output, changes, ...job, ...more }, { onVisit, ...options });
    await scraper.close();
    return { summary, visits, warnings: scraper.warnings, records: linesIn(output), changes: linesIn(changes) };
  }
  function night(more, options) {
    clock.advance(DAY);
    return run(more, options);
  }
  return { run, night, state, clock };
}

/**
 * An invented shop with no validators. `items` may be changed between runs. Each item's page links to its neighbour,
 * listed or not, and answers 404 once it is deleted from `items`.
 */
export async function startStall(count, { card = (item) => `<b>${item.price}</b>` } = {}) {
  const items = new Map(Array.from({ length: count }, (_, at) => [`i${at}`, { price: 10, stock: 1, isListed: true }]));
  const tile = (id) => `<li class="tile"><a href="/item/${id}">${id}</a>${card(items.get(id))}</li>`;
  const origin = await startOrigin({
    '/': () => `<ul>${[...items].flatMap(([id, item]) => (item.isListed ? tile(id) : [])).join('')}</ul>`,
    '*': ({ url }) => {
      const id = url.slice('/item/'.length);
      const item = items.get(id);
      if (!item) return { status: 404 };
      const link = item.linksTo ? `<a href="/item/${item.linksTo}">also</a>` : '';
      return (
        item.page ??
        `<article><h1>${id}</h1><b>${item.price}</b><i>${item.stock}</i>${link}</article><!-- ${Math.random()} -->`
      );
    },
  });
  const fields = { id: 'h1', price: { css: 'b', as: 'number' }, stock: { css: 'i', as: 'number' } };
  const job = { start: `${origin.url}/`, records: { item: { each: 'article', key: 'id', fields } } };
  return { ...origin, items, job };
}

export const valuesOf = (records, field) => Object.fromEntries(records.map((record) => [record.id, record[field]]));
