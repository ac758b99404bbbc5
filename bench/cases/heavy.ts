import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { servePages } from '../../src/demo/server.js';
import { formatBytes, formatCount } from '../../src/text.js';
import { articleSite, articlesIn } from '../articles.js';
import { checkTraffic, readRecords } from '../checks.js';
import { CONCURRENCY, crawlee, RECORDS_FILE, warmcrawl } from '../commands.js';
import { type Command, type Cost, measure } from '../process.js';
import { type CaseResult, type Entrant, formatCosts, inTurn, type Options } from '../results.js';
import { type Scope, withScope } from '../scope.js';

const DEFAULT_PAGES = 455;
/** Crawlee's parser mends broken markup in another way than browsers do, which shows on a few real pages. */
const MOST_UNEQUAL = 0.05;

const JOB = {
  follow: { css: 'a', on: '/' },
  records: {
    story: {
      on: '/story/*',
      fields: {
        heading: 'h1',
        title: { css: 'meta[property="og:title"]', attr: 'content' },
        paragraphs: { css: 'p', all: true },
      },
    },
  },
};

export async function heavy(scope: Scope, { runs, articles, pages = DEFAULT_PAGES }: Options): Promise<CaseResult> {
  const site = articleSite(articlesIn(articles), pages);
  const server = await scope.own(servePages((path) => site.get(path), {}));
  const start = `${server.url}/`;
  const config = join(scope.folder, 'config.yaml');
  writeFileSync(config, JSON.stringify({ jobs: { stories: { start, ...JOB } } }));
  let first: Map<unknown, string> | undefined;
  let unequal = 0;

  function entrant(name: string, command: Command): Entrant {
    const run = async ({ folder }: Scope): Promise<Cost> => {
      const cost = await measure(command, folder);
      checkTraffic(name, server.takeHits(), 'downloads', site.size);
      const texts = await textsIn(join(folder, RECORDS_FILE));
      if (texts.size !== pages) throw new Error(`${name} gave ${formatCount(texts.size, 'record')}, not ${pages}.`);
      first ??= texts;
      unequal = Math.max(unequal, [...first].filter(([url, text]) => texts.get(url) !== text).length);
      if (unequal > pages * MOST_UNEQUAL) throw new Error(`${name}: ${unequal} of ${pages} records differ.`);
      return cost;
    };
    return { name, run: () => withScope(run) };
  }

  const flags = ['--config', config, '--concurrency', CONCURRENCY, '--state', 'state', '-o', RECORDS_FILE];
  const series = await inTurn(runs, {
    ours: entrant('warmcrawl', warmcrawl('crawl', ...flags)),
    crawlee: entrant('Crawlee', crawlee(start, 'crawlee-heavy.mjs')),
  });
  const size = formatBytes([...site.values()].reduce((sum, page) => sum + page.length, 0) / pages);
  return {
    title: `Cold, ${formatCount(pages, 'page')} of ${size} on average; ${pages - unequal} records have the same text`,
    tables: [formatCosts(series)],
  };
}

/** By URL, without the white space and empty paragraphs on which the contestants disagree. */
async function textsIn(file: string): Promise<Map<unknown, string>> {
  const texts = new Map<unknown, string>();
  for await (const { url, heading, title, paragraphs } of readRecords(file)) {
    const parts = [heading, title, paragraphs].flat().map((text) => String(text ?? '').replace(/\s/g, ''));
    texts.set(url, parts.filter(Boolean).join('\n'));
  }
  return texts;
}
