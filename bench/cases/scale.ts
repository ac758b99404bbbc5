import { createWriteStream, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout } from 'node:timers/promises';
import { startShop } from '../../src/demo/shop.js';
import { formatTable } from '../../src/report/table.js';
import { formatCount } from '../../src/text.js';
import { checkShopRecords, checkTraffic } from '../checks.js';
import { RECORDS_FILE, warmcrawlCrawl } from '../commands.js';
import { type Cost, measure } from '../process.js';
import { type CaseResult, type Entrant, formatCosts, formatMemory, inTurn, type Options } from '../results.js';
import { type Scope, withScope } from '../scope.js';
import { shopSize } from '../site.js';

const DEFAULT_PAGES = 100_000;

export async function scale(_scope: Scope, { runs, pages = DEFAULT_PAGES }: Options): Promise<CaseResult> {
  // Set by the run before, so that the slow reader holds the crawl back on any machine.
  let unhinderedBytesPerMs = 0;

  function entrant(wantedPages: number, reader: 'file' | 'slow'): Entrant {
    const size = shopSize(wantedPages);
    const name = formatCount(size.pages, 'page') + (reader === 'slow' ? ', slow reader' : '');
    const run = async ({ folder, own }: Scope): Promise<Cost> => {
      const shop = await own(startShop({ books: size.books }));
      const file = join(folder, RECORDS_FILE);
      const cost =
        reader === 'slow'
          ? await measure(warmcrawlCrawl([shop.url], 'state', [], '-'), folder, slowly(file, unhinderedBytesPerMs / 2))
          : await measure(warmcrawlCrawl([shop.url], 'state'), folder);
      checkTraffic(name, shop.takeHits(), 'downloads', size.pages);
      await checkShopRecords(name, file, size.books);
      if (reader === 'file') unhinderedBytesPerMs = statSync(file).size / cost.ms;
      return cost;
    };
    return { name, run: () => withScope(run) };
  }

  const series = await inTurn(runs, {
    small: entrant(Math.ceil(pages / 10), 'file'),
    large: entrant(pages, 'file'),
    slow: entrant(pages, 'slow'),
  });
  const peaks = Object.values(series).map(({ name, samples }) => [
    name,
    formatMemory(Math.max(...samples.map((sample) => sample.peakAnonymousBytes))),
  ]);
  return {
    title: 'Scale, cold; the slow reader takes `-o -` at half the speed of the run before',
    tables: [formatCosts(series), formatTable(['', 'Peak RssAnon'], peaks)],
  };
}

function slowly(file: string, bytesPerMs: number): (stdout: Readable) => Promise<void> {
  async function* throttle(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      yield chunk;
      await setTimeout(chunk.length / bytesPerMs);
    }
  }
  return (stdout) => pipeline(stdout, throttle, createWriteStream(file));
}
