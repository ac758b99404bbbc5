// What a nightly run costs on a shop that sends no validators. It counts requests, so machine speed is irrelevant.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SHOP_RULES } from '../../src/demo/job.js';
import { type LivingShopOptions, startLivingShop } from '../../src/demo/living-shop.js';
import { createScraper } from '../../src/index.js';
import { formatTable } from '../../src/report/table.js';
import { formatCount, formatPercent } from '../../src/text.js';
import type { CaseResult, Options } from '../results.js';
import type { Scope } from '../scope.js';

const NIGHTS = 35;
const MEASURED = 14;

type Signals = Pick<LivingShopOptions, 'sitemap' | 'cards'>;

const SHOPS: [name: string, signals: Signals][] = [
  ['Honest sitemap', { sitemap: 'honest' }],
  ['Prices on cards, no sitemap', {}],
  ['Noisy cards, sitemap always "today"', { sitemap: 'today', cards: 'noisy' }],
  ['Bare cards, frozen sitemap', { sitemap: 'frozen', cards: 'bare' }],
];

interface Night {
  requests: number;
  right: number;
  rightPrices: number;
  estimate: number;
}

async function crawlNightly(options: LivingShopOptions): Promise<Night[]> {
  const shop = await startLivingShop(options);
  const state = mkdtempSync(join(tmpdir(), 'warmcrawl-bench-'));
  const job = { start: shop.url, ...SHOP_RULES, revisit: '14d', output: join(state, 'books.jsonl') };
  const rows: Night[] = [];
  try {
    for (let night = 0; night <= NIGHTS; night++) {
      if (night > 0) shop.nextNight();
      const scraper = await createScraper({ state }, { env: {}, clock: shop.clock });
      const summary = await scraper.run(job).finally(() => scraper.close());
      const records = readFileSync(job.output, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      const truth = shop.truth();
      const books = records.map((record) => ({ record, book: truth.get(new URL(record.url).pathname) }));
      if (records.length !== truth.size || books.some(({ book }) => !book)) {
        throw new Error(`On night ${night} the output does not hold just the books that the shop sells.`);
      }
      const priced = books.filter(({ record, book }) => record.price === book?.price);
      rows.push({
        requests: Object.values(shop.takeHits()).reduce((sum, count) => sum + count, 0),
        right: priced.filter(({ record, book }) => record.stock === book?.stock).length / truth.size,
        rightPrices: priced.length / truth.size,
        estimate: summary.revisit?.current ?? Number.NaN,
      });
    }
    return rows;
  } finally {
    await shop.close();
    rmSync(state, { recursive: true, force: true });
  }
}

const mean = (rows: Night[], figure: keyof Night): number =>
  rows.reduce((sum, row) => sum + row[figure], 0) / rows.length;

export async function nights(_scope: Scope, { runs, pages = 1050 }: Options): Promise<CaseResult> {
  const books = Math.round((pages * 20) / 21);
  const rows: string[][] = [];
  for (const [name, signals] of SHOPS) {
    const seeds: Night[][] = [];
    for (let seed = 1; seed <= runs; seed++) {
      seeds.push(await crawlNightly({ books, seed, ...signals }));
      console.error(`  seed ${seed} of ${runs}, ${name}`);
    }
    const night = (number: number): Night[] => seeds.flatMap((all) => all[number] ?? []);
    const last = seeds.flatMap((all) => all.slice(-MEASURED));
    rows.push([
      name,
      ...[night(0), night(1), last].map((some) => formatCount(mean(some, 'requests'))),
      ...(['right', 'estimate', 'rightPrices'] as const).map((figure) => formatPercent(mean(last, figure))),
    ]);
  }
  return {
    title: `Requests a night with revisit: 14d, as means of the last ${MEASURED} of ${NIGHTS} nights and ${formatCount(runs, 'seed')}`,
    tables: [formatTable(['Shop', 'First run', 'Second', 'Nightly', 'Right', 'Estimated', 'Prices right'], rows)],
  };
}
