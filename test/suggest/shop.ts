// An invented tea shop, and seeded redesigns of it.
import { parse } from 'yaml';
import { createScraper } from '../../src/index.js';
import { finish } from '../../src/suggest/finish.js';
import { Site } from '../../src/suggest/site.js';
import { draftJob } from '../../src/suggest/suggest.js';
import { tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';
import { testScraper } from '../support/scraper.js';

export function randomOf(seed) {
  let state = seed * 2654435761 + 1;
  return () => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 8) / 2 ** 24;
  };
}

const LEAVES = ['Sencha', 'Assam', 'Oolong', 'Rooibos', 'Matcha', 'Ceylon'];
const MOODS = ['Morning', 'Smoked', 'Imperial', 'Winter'];

export const teas = () =>
  Array.from({ length: 24 }, (_, index) => ({
    title: `${MOODS[index % 4]} ${LEAVES[Math.floor(index / 4)]}`,
    sku: `TEA-${7001 + index * 13}`,
    price: (350 + index * 137) / 100,
    stock: 11 + ((index * 7) % 23),
    origin: ['Japan', 'India', 'Taiwan', 'Kenya', 'Peru'][index % 5],
  }));

const PER_PAGE = 8;

/** Seed 0 is the first design. Any other renames or hashes the classes, adds wrappers, changes tags and reorders rows. */
export function pagesOf(items, seed = 0) {
  const random = randomOf(seed);
  const pick = (...choices) => (seed === 0 ? choices[0] : choices[Math.floor(random() * choices.length)]);
  const naming = seed % 3;
  const names = new Map();
  const named = (name) => {
    const hash = random().toString(36).slice(2, 8);
    if (!names.has(name)) names.set(name, [`shop__${name}`, `css-${hash}`, `Tea_${name}__${hash}9x`][naming]);
    return `class="${seed === 0 ? name : names.get(name)}"`;
  };
  const wrap = pick(
    (html) => html,
    (html) => `<div>${html}</div>`,
    (html) => `<section><div>${html}</div></section>`,
  );
  const [heading, amount, card, whole] = [
    pick('h1', 'h2'),
    pick('p', 'span', 'b'),
    pick('li', 'div'),
    pick('article', 'div'),
  ];
  const [table, row] = pick(
    ['table', (label, value) => `<tr><th>${label}</th><td>${value}</td></tr>`],
    ['dl', (label, value) => `<dt>${label}</dt><dd>${value}</dd>`],
    ['ul', (label, value) => `<li><b>${label}:</b> ${value}</li>`],
  );
  const onward = pick('Next', 'Next page ›', '›');
  const frame = (title, html) =>
    `<!doctype html><meta charset="utf-8"><title>${title}</title><nav><a href="/">Leaf and Kettle</a> <a href="/about">About</a></nav>${wrap(html)}`;
  const priceOf = (tea) => wrap(`<${amount} ${named('price')}>£${tea.price.toFixed(2)}</${amount}>`);
  const cardOf = (tea) =>
    `<${card} ${named('card')}><h3 ${named('name')}><a href="/tea/${tea.sku.slice(4)}">${tea.title}</a></h3>${priceOf(tea)}
     <i ${named('badge')}>Shelf ${tea.stock + 100}</i></${card}>`;

  const pages = { '/about': frame('About', '<p>An invented shop.</p>') };
  const pathOf = (number) => (number === 1 ? '/' : `/page/${number}`);
  for (let number = 1; (number - 1) * PER_PAGE < items.length; number++) {
    const back = number > 1 ? `<a ${named('prev')} href="${pathOf(number - 1)}">Previous</a>` : '';
    const next =
      number * PER_PAGE < items.length ? `<a ${named('next')} href="${pathOf(number + 1)}">${onward}</a>` : '';
    const cards = items
      .slice((number - 1) * PER_PAGE, number * PER_PAGE)
      .map(cardOf)
      .join('');
    pages[pathOf(number)] = frame(
      'Teas',
      `<h1>Teas</h1><ol ${named('grid')}>${cards}</ol><p ${named('pager')}>${back} ${next}</p>`,
    );
  }
  for (const tea of items) {
    const rows = [row('Code', tea.sku), row('Packed in', 'Leeds'), ...(tea.origin ? [row('Origin', tea.origin)] : [])];
    pages[`/tea/${tea.sku.slice(4)}`] = frame(
      'Leaf and Kettle',
      `<${whole} ${named('product')}><${heading} ${named('title')}>${tea.title}</${heading}>${priceOf(tea)}
       ${tea.was ? `<del>£${tea.was.toFixed(2)}</del>` : ''}<p ${named('stock')}>In stock (${tea.stock} available)</p>
       ${wrap(`<${table}>${(seed === 0 ? rows : rows.reverse()).join('')}</${table}>`)}</${whole}>`,
    );
  }
  return pages;
}

export async function startShop(items = teas(), seed = 0) {
  const origin = await startOrigin(pagesOf(items, seed));
  return { ...origin, show: (now, design) => Object.assign(origin.routes, pagesOf(now, design)) };
}

export async function suggested(url, values = {}, budget = 60) {
  const site = new Site(await testScraper({ cache: { store: 'none' } }), { budget, fetch: {} });
  const typed = new Map(Object.entries(values).map(([name, value]) => [name, [value].flat()]));
  const draft = await draftJob(site, new URL(url).href, typed, true);
  if (!draft) return undefined;
  const { lines, records, coverage } = finish(draft, url, false);
  const job = parse(lines.join('\n'));
  return {
    job,
    record: Object.values(job.records)[0],
    records,
    coverage,
    listDoubt: draft.listDoubt,
    doubts: Object.fromEntries(draft.doubts),
  };
}

/** The records of a job, without their URLs, in a steady order. */
export async function crawled(job) {
  const scraper = await createScraper({ state: tempFolder(), cache: { enabled: false } });
  const records = [];
  for await (const { url: _, ...record } of scraper.crawl({ ...job, revisit: false })) records.push(record);
  await scraper.close();
  return sorted(records);
}

export const sorted = (records) =>
  records.toSorted((a, b) => `${a.title ?? a.name}`.localeCompare(`${b.title ?? b.name}`));

export const only = (items, ...names) =>
  sorted(items.map((item) => Object.fromEntries(names.map((name) => [name, item[name]]))));
