// What a release has offered stays. Add to these lists freely; never take a name out.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { buildProgram } from '../src/cli/program.js';
import { configSection } from '../src/config/schema.js';
import * as library from '../src/index.js';
import { projectRoot } from './support/command.js';
import { testScraper } from './support/scraper.js';

const words = (text) => text.trim().split(/\s+/).sort();
const read = (name) => readFileSync(projectRoot + name, 'utf8');
const methodsOf = (object) =>
  Object.getOwnPropertyNames(Object.getPrototypeOf(object)).filter((name) => name !== 'constructor');

function flagsOf(command, prefix = '') {
  return command.commands.flatMap((sub) => {
    const flags = sub.options.flatMap(({ short, long }) => (short ? [short, long] : [long]));
    return sub.commands.length > 0 ? flagsOf(sub, `${sub.name()} `) : [[prefix + sub.name(), flags.sort()]];
  });
}

/** The keys of each group of settings, named by the key that first leads to the group. */
function keysOf(schema, name, groups = {}, seen = new Set()) {
  if (!schema || seen.has(schema)) return groups;
  seen.add(schema);
  const { shape, options = [], innerType, element, valueType, getter, in: input } = schema.def;
  for (const key of Object.keys(shape ?? {})) groups[name] = [...(groups[name] ?? []), key].sort();
  for (const [key, inner] of Object.entries(shape ?? {})) keysOf(inner, key, groups, seen);
  for (const inner of [...options, innerType, element, valueType, input, getter?.()]) keysOf(inner, name, groups, seen);
  return groups;
}

it('keeps its exports', () => {
  expect(Object.keys(library).sort()).toEqual(
    words(`createScraper loadConfig memoize readDate readNumber readPrice AlreadyRunning ConfigError PageError
    WarmcrawlError`),
  );
  const named = [...read('src/index.ts').matchAll(/\{([^}]+)\}/g)].flatMap(([, list]) => list.match(/\w+/g));
  expect(named.filter((name) => name !== 'type' && !(name in library)).sort()).toEqual(
    words(`CacheAdmin CacheStats CachedPage Change Clock CompareOptions Comparison Config Crawl
    CrawlOptions FetchOptions Job MemoizeInfo MemoizeOptions Memoized Page PageErrorCode PageFilter
    PastRun Progress RunOptions ScrapedRecord Scraper ScraperOptions Source StoredMemoizeOptions
    StoredMemoized Summary Visit Extract JsonCall PageRequest RecordOf RenderOptions RequestRule SavedFile
    Transform ExportOptions HistoryOptions JobState JobStatus`),
  );
});

it("keeps the scraper's methods", async () => {
  const scraper = await testScraper();
  expect(methodsOf(scraper).sort()).toEqual(words('fetch crawl run runs status history export compare close'));
  expect(methodsOf(scraper.cache).sort()).toEqual(words('stats list show purge clear'));
});

const SEARCH_FLAGS = `--config --delay --job --json --max-pages --no-cache --offline --quiet --render --replay
  --state --store --timeout --ttl --verbose -q -v`;

const FLAGS = {
  crawl: `--changes --concurrency --config --delay --distributed --exclude --fresh --include --job
    --max-depth --max-pages --no-cache --offline --output --queue --quiet --record --replay
    --report --sitemap --state --store --summary --timeout --ttl --urls --verbose -o -q -v --accept
    --markdown --render --dry-run --all --state-store`,
  get: `--attr --config --job --json --no-cache --offline --quiet --replay --select --state --store
    --timeout --ttl -q --data --form --header --html --method --render --screenshot -H -X -d`,
  compare: `--concurrency --config --delay --job --json --max-depth --max-pages --quiet --repeat --report
    --state --store --timeout -q`,
  'cache stats': `--config --job --json --state --store`,
  'cache list': `--config --job --json --older-than --state --store --tag`,
  'cache show': `--config --job --json --state --store`,
  'cache purge': `--config --job --json --older-than --state --store --tag`,
  'cache clear': `--config --job --json --state --store`,
  schedule: `--config --distributed --host --job --json --list --port --queue --quiet --state --store
    --webhook -q --state-store`,
  runs: `--config --job --json --last --state --state-store`,
  history: `--config --job --json --key --report --since --state --state-store`,
  status: `--config --json --report --state --state-store`,
  export: `--at --config --job --output --quiet --state -o -q --state-store`,
  notify: `--config --job --quiet -q`,
  worker: `--concurrency --config --host --json --port --queue --quiet --secrets --state --store -q`,
  init: SEARCH_FLAGS,
  suggest: SEARCH_FLAGS,
  repair: `${SEARCH_FLAGS} --write --state-store`,
  demo: `--report`,
};

it('keeps its commands and flags, and documents them', () => {
  const expected = Object.entries(FLAGS).map(([command, flags]) => [command, words(flags)]);
  expect(Object.fromEntries(flagsOf(buildProgram()))).toEqual(Object.fromEntries(expected));
  const manual = read('docs/commands.md');
  expect(expected.flatMap(([, flags]) => flags).filter((flag) => !manual.includes(flag))).toEqual([]);
});

const KEYS = {
  top: `cache http jobs queue replay state browser stateStore`,
  cache: `enabled keep maxSize memory namespace offline policy rules staleIfError staleWhileRevalidate
    store ttl`,
  rules: `match tags ttl`,
  http: `allowPrivate ca concurrency cookies delay headers http2 maxBody maxWait proxy retries robots
    timeout userAgent insecureHosts legacyTls maxFile`,
  browser: `path sandbox tabs`,
  queue: `resumeWithin store`,
  jobs: `cache changes distributed dropParams exclude expect follow hosts http include locale login
    maxDepth maxPages output records report schedule sitemaps start startFile summary timezone
    webhook acceptStatus extract files markdown reject render revisit transform version confirm keepHistory
    keepUnchecked sort notify ping sync`,
  notify: `from secret smtp to via when`,
  when: `above becomes below falls field rises`,
  start: `body form headers json method url with`,
  with: `first format from next step to while`,
  follow: `attr carry css each json form js keepUnlinked match on perRow rel request submit tokens with xpath
    article column jsonld microdata og header`,
  each: `article attr column css js json jsonld matchAll microdata og xpath header`,
  // The keys of a field, which a cursor's `next` is the first to lead to.
  next: `all as attr css default fields from json jsonld locale map match microdata og required article column
    first js matchAll sort value xpath format join replace split header`,
  records: `each fields key on unique ignore omit`,
  revisit: `current within`,
  render: `block click maxRounds on scroll storage waitFor`,
  login: `fields form loggedOut url`,
  expect: `fields records`,
};

it('keeps its config keys, and documents them', () => {
  const expected = Object.entries(KEYS).map(([group, keys]) => [group, words(keys)]);
  expect(keysOf(configSection, 'top')).toEqual(Object.fromEntries(expected));
  const manual = read('docs/config.md');
  expect(
    expected.flatMap(([, keys]) => keys).filter((key) => !new RegExp(`[\`. ]${key}[\`.,: ]`).test(manual)),
  ).toEqual([]);
});
