import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SHOP_RULES } from '../../demo/job.js';
import { startLivingShop } from '../../demo/living-shop.js';
import { createScraper } from '../../scraper.js';
import { formatCount } from '../../text.js';
import { EXIT, stopOnSignal } from '../exit.js';
import type { Flags } from '../flags.js';
import { showProgress } from '../progress.js';
import { Terminal } from '../terminal.js';
import { printResult } from './crawl.js';

const SHOP = { books: 400, latencyMs: 60, sitemap: 'honest' } as const;
const RUNS = [
  { title: 'First run: the cache is empty', isNextNight: false },
  { title: 'Second run: the same crawl again', isNextNight: false },
  { title: 'The next night: a few books have changed, and the shop sends no ETag', isNextNight: true },
];

export async function demo({ report }: Flags): Promise<number> {
  const terminal = new Terminal({});
  const stop = stopOnSignal(terminal.alert, 'ending the demo');
  const shop = await startLivingShop(SHOP);
  const state = mkdtempSync(join(tmpdir(), 'warmcrawl-demo-'));
  const job = {
    name: 'demo',
    start: shop.url,
    ...SHOP_RULES,
    revisit: '14d',
    output: join(state, 'books.jsonl'),
    report,
  };
  terminal.notice(`An invented shop of ${SHOP.books} books is at ${shop.url}, answering after ${SHOP.latencyMs} ms.`);
  try {
    for (const { title, isNextNight } of RUNS) {
      if (isNextNight) shop.nextNight();
      terminal.print(`\n${terminal.style.bold(title)}\n`);
      // A new scraper, and no environment: the later runs read from disk, whatever REDIS_URL or a proxy says.
      const scraper = await createScraper({ state }, { env: {}, clock: shop.clock, onWarning: terminal.warn });
      const progress = showProgress(terminal);
      const { output: _scratch, ...summary } = await scraper
        .run(job, { signal: stop.signal, onVisit: progress.onVisit })
        .finally(() => {
          progress.end();
          return scraper.close();
        });
      if (summary.interrupted) return stop.status();
      printResult(terminal, summary);
      const requests = Object.values(shop.takeHits()).reduce((sum, count) => sum + count, 0);
      terminal.print(`\nThe shop counted ${formatCount(requests, 'request')}.`);
    }
    return EXIT.done;
  } finally {
    await shop.close();
    rmSync(state, { recursive: true, force: true });
  }
}
