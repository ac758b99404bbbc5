import { Command, Option } from 'commander';
import { parseDuration } from '../config/quantities.js';
import { readCount } from '../config/values.js';
import { VERSION } from '../version.js';
import { add, countFlag, FLAGS, type Flags, FRESHNESS, PACE, PLACES, pathFlag, readFlag } from './flags.js';
import { addGet } from './get-flags.js';
import { addExamples } from './help-examples.js';
import { addSelectorCommands } from './suggest-flags.js';

const EXIT_STATUSES = `
Exit status: 0 done, 1 could not run, 2 bad usage or config,
3 some pages failed, an expectation was missed or the run was held back;
for status, a job is not ok.`;

/** The commands and their flags. Each command's code loads only when it runs, and gives the exit status. */
export function buildProgram(finish: (status: number) => void): Command {
  const program = new Command('warmcrawl')
    .description('A web scraper for sites you crawl more than once: a second run pays only for what changed.')
    .version(VERSION)
    .addHelpText('after', EXIT_STATUSES)
    .showHelpAfterError('(add --help to see the usage)')
    .exitOverride();

  const crawl = add(program, 'crawl [url...]', 'run a job, write its records and show what the cache saved', []);
  const groups: Record<string, (keyof Flags)[]> = {
    'What to crawl:': [
      'job',
      'all',
      'urls',
      'sitemap',
      'include',
      'exclude',
      'maxPages',
      'maxDepth',
      'render',
      'replay',
      'fresh',
    ],
    'What to write:': [
      'output',
      'markdown',
      'accept',
      'dryRun',
      'summary',
      'changes',
      'report',
      'record',
      'quiet',
      'verbose',
    ],
    'Config and cache:': [...PLACES, 'stateStore', ...FRESHNESS],
    'Pace and workers:': [...PACE, 'distributed', 'queue'],
  };
  for (const [heading, flags] of Object.entries(groups)) {
    for (const flag of flags) crawl.addOption(FLAGS[flag]().helpGroup(heading));
  }
  crawl.action(async (urls, flags) => {
    const run = flags.all
      ? (await import('./commands/crawl-all.js')).crawlAll
      : (await import('./commands/crawl.js')).crawl;
    finish(await run(urls, flags));
  });

  addGet(program, finish);

  add(program, 'compare [url]', 'time a URL, or with --job a whole run, uncached and through each tier', [
    readFlag('--repeat <counts>', 'how many requests of the URL each row makes (default: 1,10,20,30)', (text) =>
      text.split(',').map((count) => readCount(count, 1)),
    ),
    ...(['json', 'report', 'job', ...PLACES, ...PACE, 'maxPages', 'maxDepth', 'quiet'] as const),
  ]).action(async (url, flags) => finish(await (await import('./commands/compare.js')).compare(url, flags)));

  const cache = add(program, 'cache', 'look into the cache and invalidate', []);
  const cacheFlags: (keyof Flags)[] = ['json', 'job', ...PLACES];
  const cacheCommands = (): Promise<typeof import('./commands/cache.js')> => import('./commands/cache.js');
  add(cache, 'stats', 'entries, bytes, compression and hit rate', cacheFlags).action(async (flags) =>
    finish(await (await cacheCommands()).stats(flags)),
  );
  const filters = (): Option[] => [
    new Option('--tag <tag>', 'only pages with this tag'),
    readFlag('--older-than <duration>', 'only pages last checked longer ago than this', parseDuration),
  ];
  add(cache, 'list [glob]', 'the cached pages', [...filters(), ...cacheFlags]).action(async (glob, flags) =>
    finish(await (await cacheCommands()).list(glob, flags)),
  );
  add(cache, 'show <url>', 'one cached page, with its headers', cacheFlags).action(async (url, flags) =>
    finish(await (await cacheCommands()).show(url, flags)),
  );
  add(cache, 'purge [url-or-glob]', 'remove some pages', [...filters(), ...cacheFlags]).action(async (glob, flags) =>
    finish(await (await cacheCommands()).purge(glob, flags)),
  );
  add(cache, 'clear', 'remove every page and extraction in this namespace', cacheFlags).action(async (flags) =>
    finish(await (await cacheCommands()).clear(flags)),
  );

  const logFlags = (port = FLAGS.port()): (keyof Flags | Option)[] => [
    new Option('--json', 'log JSON lines to standard output'),
    'quiet',
    port,
    'host',
  ];
  add(program, 'schedule', 'run the jobs that have a schedule, until stopped', [
    new Option('--list', 'show the next times and exit'),
    new Option('--job <name>', 'only this job'),
    new Option('--webhook <url>', "POST each run's summary and changes here"),
    ...([...PLACES, 'stateStore', 'distributed', 'queue'] as const),
    ...logFlags(countFlag('--port <n>', 'serve the status page, /metrics and /healthz on this port', 0)),
  ]).action(async (flags) => finish(await (await import('./commands/schedule.js')).schedule(flags)));

  add(program, 'status', 'show which jobs are broken, and why', [
    'json',
    'report',
    'config',
    'state',
    'stateStore',
  ]).action(async (flags) => finish(await (await import('./commands/status.js')).status(flags)));

  add(program, 'runs [job]', 'list past runs', [
    new Option('--job <name>', 'the job (default: all)'),
    countFlag('--last <n>', 'how many runs to show', 1).default(20),
    ...(['json', 'config', 'state', 'stateStore'] as const),
  ]).action(async (job, flags) => finish(await (await import('./commands/runs.js')).runs(job, flags)));

  const historyCommands = (): Promise<typeof import('./commands/history.js')> => import('./commands/history.js');
  const whichJob = (): Option => new Option('--job <name>', 'the job (default: the only one)');
  add(program, 'history [job]', "list the changes of a job's records, oldest first", [
    new Option('--key <key>', 'only the record with this key, or with this URL if the job has no key'),
    new Option('--since <time>', 'only from this time on: a date, a time, or how long ago, such as 7d'),
    new Option('--json', 'print the lines of the change feed'),
    pathFlag('--report <file>', "write an HTML page that charts each record's numbers over time"),
    whichJob(),
    ...(['config', 'state', 'stateStore'] as const),
  ]).action(async (job, flags) => finish(await (await historyCommands()).history(job, flags)));

  add(program, 'export [job]', "write a job's records as they are or were, with no request", [
    pathFlag('-o, --output <file>', '.jsonl, .json or .csv, each also as .gz, or .sqlite; - is standard output'),
    new Option('--at <time>', 'as they were then: a date, a time, or how long ago, such as 7d'),
    whichJob(),
    ...(['config', 'state', 'stateStore', 'quiet'] as const),
  ]).action(async (job, flags) => finish(await (await historyCommands()).exportRecords(job, flags)));

  add(program, 'notify [job]', "send a test message to each of a job's receivers", [
    whichJob(),
    ...(['config', 'quiet'] as const),
  ]).action(async (job, flags) => finish(await (await import('./commands/notify.js')).notify(job, flags)));

  add(program, 'worker', 'take a share of distributed runs, until stopped', [
    countFlag('--concurrency <n>', 'pages at a time, over all hosts', 1).default(16),
    readFlag('--secrets <names>', 'the only environment variables that jobs may use, with commas between', (text) =>
      text.split(',').map((name) => name.trim()),
    ),
    ...([...PLACES, 'queue', ...logFlags()] as const),
  ]).action(async (flags) => finish(await (await import('./commands/worker.js')).worker(flags)));

  addSelectorCommands(program, finish);

  add(program, 'demo', 'crawl an invented shop on loopback, cold, warm and a night later', ['report']).action(
    async (flags) => finish(await (await import('./commands/demo.js')).demo(flags)),
  );
  addExamples(program);
  return program;
}
