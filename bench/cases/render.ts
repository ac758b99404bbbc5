import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findBrowser } from '../../src/render/browser/find.js';
import type { Summary } from '../../src/report/summary.js';
import { formatCount } from '../../src/text.js';
import { sameRecords } from '../checks.js';
import { playwrightCrawler, RECORDS_FILE, SUMMARY_FILE, warmcrawl } from '../commands.js';
import { type Command, measure } from '../process.js';
import { type CaseResult, type Entrant, formatCosts, inTurn, type Options } from '../results.js';
import { type Scope, withScope } from '../scope.js';
import { serveScriptShop } from '../script-shop.js';
import { shopSize } from '../site.js';

const DEFAULT_PAGES = 105;
const TABS = 4;

/** It has no `waitFor`, though Crawlee is told what to wait for: this is what `render: true` gives. */
const JOB = {
  render: true,
  follow: ['a.book', 'a.next'],
  records: {
    book: {
      each: 'article',
      fields: {
        title: 'h1',
        price: { css: '.price', as: 'number' },
        stock: { css: '.stock', match: '\\d+', as: 'number' },
        upc: '.upc',
      },
    },
  },
};

export async function render(scope: Scope, options: Options): Promise<CaseResult> {
  const shop = await scope.own(serveScriptShop(shopSize(options.pages ?? DEFAULT_PAGES).books));
  const path = findBrowser(undefined, process.env);
  const config = join(scope.folder, 'config.yaml');
  // Crawlee's browser runs without the sandbox too.
  const browser = { path, tabs: TABS, sandbox: false };
  writeFileSync(config, JSON.stringify({ browser, jobs: { shop: { start: shop.url, ...JOB } } }));
  const ours = (state: string, ...flags: string[]): Command =>
    warmcrawl('crawl', '--config', config, '--state', state, '-o', RECORDS_FILE, '--summary', SUMMARY_FILE, ...flags);

  /** Each run must give the shop's own records, and ours must render just this many pages. */
  function entrant(name: string, command: Command, renders?: number, before?: () => void): Entrant {
    const run = async ({ folder }: Scope): ReturnType<Entrant['run']> => {
      before?.();
      const cost = await measure(command, folder);
      const truth = join(folder, 'truth.jsonl');
      writeFileSync(
        truth,
        shop
          .records()
          .map((record) => `${JSON.stringify(record)}\n`)
          .join(''),
      );
      const check = sameRecords();
      await check('the shop', truth);
      await check(name, join(folder, RECORDS_FILE));
      if (renders === undefined) return cost;
      const { rendered = 0 }: Summary = JSON.parse(readFileSync(join(folder, SUMMARY_FILE), 'utf8'));
      if (rendered !== renders)
        throw new Error(`${name} rendered ${formatCount(rendered, 'page')}, expected ${renders}.`);
      return cost;
    };
    return { name, run: () => withScope(run) };
  }

  const state = join(scope.folder, 'state');
  await entrant('warmcrawl, filling its cache', ours(state), shop.pages).run();
  const series = await inTurn(options.runs, {
    cold: entrant('warmcrawl, cold', ours('state'), shop.pages),
    crawlee: entrant('Crawlee', playwrightCrawler(shop.url, TABS, path)),
    revalidated: entrant('warmcrawl --ttl 0', ours(state, '--ttl', '0'), 0),
    changed: entrant('warmcrawl --ttl 0, one price changed', ours(state, '--ttl', '0'), 1, shop.raisePrice),
  });
  return {
    title: `Rendered in ${TABS} tabs, ${formatCount(shop.pages, 'page')}. Peak RSS leaves out the browser`,
    tables: [formatCosts(series)],
  };
}
