import { availableParallelism, cpus } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '../src/errors.js';
import { formatCount } from '../src/text.js';
import { heavy } from './cases/heavy.js';
import { histories } from './cases/histories.js';
import { million } from './cases/million.js';
import { nights } from './cases/nights.js';
import { cold, latency, revalidated, warm } from './cases/peers.js';
import { render } from './cases/render.js';
import { scale } from './cases/scale.js';
import { workers } from './cases/workers.js';
import { CONCURRENCY } from './commands.js';
import { LAYOUTS, type Layout } from './histories/site.js';
import type { CaseResult, Options } from './results.js';
import { type Scope, withScope } from './scope.js';

type Case = (scope: Scope, options: Options) => Promise<CaseResult>;

const CASES = new Map<string, Case>(
  Object.entries({ cold, latency, revalidated, warm, heavy, scale, million, workers, render, nights, histories }),
);

const USAGE = `Usage: npm run bench -- [--only CASE,CASE] [--runs N] [--pages N]
                        [--site FOLDER] [--articles FOLDER]
       npm run bench -- --histories PATH [--layouts NAME,NAME] [--runs N]
                        [--within TIME] [--current SHARE]

Runs whole processes in turn, checks their records and their requests, and prints medians.

  --only      Default: cold,latency,revalidated,warm,heavy. cold and heavy also
              measure peak memory, and warm the size of the cache. scale, million,
              workers, render and nights take minutes a run, and render needs
              Chrome or Chromium.
  --runs      Runs of each contestant, or seeds for nights. Default 5.
  --pages     The size of the generated site. Default 1050; heavy 455; scale 100000;
              million 1000000; workers 3360; render 105.
  --site      A saved copy of books.toscrape.com, instead of the generated shop,
              for cold, latency, revalidated and warm.
  --articles  A folder of .html or .html.gz pages for heavy, instead of generated
              ones. None of their links is followed.

With --histories, it crawls recorded changes night after night, once unless --runs says
otherwise, and prints what revisit cost and what it missed.

  --histories  A history's JSON file, or a folder of them.
  --layouts    The sites to generate around each. Default: ${LAYOUTS.join(',')}.
  --within     The job's revisit.within. Default 14d.
  --current    The job's revisit.current. Default 99%.

Exits with 1 when a run or a check fails.`;

function wholeNumber(flag: string, text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`${flag} takes a whole number above 0, got "${text}".`);
  return Number(text);
}

function caseNamed(name: string): [string, Case] {
  const found = CASES.get(name);
  if (!found) throw new Error(`There is no case "${name}". Choose from ${[...CASES.keys()].join(', ')}.`);
  return [name, found];
}

function layoutNamed(name: string): Layout {
  const found = LAYOUTS.find((layout) => layout === name);
  if (!found) throw new Error(`There is no layout "${name}". Choose from ${LAYOUTS.join(', ')}.`);
  return found;
}

/** npm runs a script in the package's folder, wherever it was typed. */
function asTyped(path: string | undefined): string | undefined {
  return path && resolve(process.env.INIT_CWD ?? '', path);
}

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      only: { type: 'string' },
      runs: { type: 'string' },
      site: { type: 'string' },
      articles: { type: 'string' },
      histories: { type: 'string' },
      layouts: { type: 'string', default: LAYOUTS.join(',') },
      within: { type: 'string', default: '14d' },
      current: { type: 'string', default: '99%' },
      pages: { type: 'string' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) return console.log(USAGE);
  const path = asTyped(values.histories);
  const {
    only = path ? 'histories' : 'cold,latency,revalidated,warm,heavy',
    runs = path ? '1' : '5',
    within,
    current,
  } = values;
  const cases = only.split(',').map(caseNamed);
  const options: Options = {
    runs: wholeNumber('--runs', runs),
    pages: values.pages === undefined ? undefined : wholeNumber('--pages', values.pages),
    site: asTyped(values.site),
    articles: asTyped(values.articles),
    replays: path
      ? { path, layouts: values.layouts.split(',').map(layoutNamed), revisit: { within, current } }
      : undefined,
  };

  console.log(`Node ${process.version} on ${formatCount(availableParallelism(), 'core')} of ${cpus()[0]?.model}`);
  if (only !== 'histories')
    console.log(`Medians of ${formatCount(options.runs, 'run')}, concurrency ${CONCURRENCY}, loopback\n`);
  for (const [name, run] of cases) {
    console.error(`Running ${name}`);
    const result = await withScope((scope) => run(scope, options));
    console.log(`${[result.title, ...result.tables].join('\n\n')}\n`);
  }
}

// Exiting, unlike dying of a signal, stops the child processes and removes the folders.
process.on('SIGINT', () => process.exit(130)).on('SIGTERM', () => process.exit(143));

try {
  await main();
} catch (error) {
  console.error(messageOf(error));
  process.exit(1);
}
