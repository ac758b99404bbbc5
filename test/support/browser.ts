import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeEach } from 'vitest';
import { createScraper } from '../../src/index.js';
import { findBrowser } from '../../src/render/browser/find.js';
import { testClock } from './clock.js';

/**
 * Chromium hides some escapes to loopback, and so does a resolver that knows no address. The tests take both away,
 * and note each start.
 */
const wrapper = (chromium, starts) => `#!/bin/sh
echo $$ >> '${starts}'
for flag do
  shift
  case $flag in
    --disable-features=*) flag=$flag,LocalNetworkAccessChecks,LocalNetworkAccessChecksWebSockets ;;
    --host-resolver-rules=*) flag='--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' ;;
  esac
  set -- "$@" "$flag"
done
PATH=/usr/bin:/bin exec '${chromium}' "$@"
`;

function found() {
  try {
    return findBrowser(undefined, process.env);
  } catch {
    return undefined;
  }
}

/** Gives a file's tests the `browser` settings of a real Chromium, and the ids of the processes started with them. */
export function useChromium() {
  const chromium = found();
  beforeEach(({ skip }) => {
    const hint = 'Chromium was not found. Install it, as with `apt-get install chromium`.';
    if (!chromium && process.env.CI) throw new Error(hint);
    skip(!chromium, hint);
  });
  const folder = mkdtempSync(join(tmpdir(), 'warmcrawl-test-'));
  const [path, starts] = [join(folder, 'chromium'), join(folder, 'starts')];
  writeFileSync(path, wrapper(chromium, starts), { mode: 0o755 });
  writeFileSync(starts, '');
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return {
    folder,
    browser: { path, sandbox: false, tabs: 2 },
    started: () => readFileSync(starts, 'utf8').split('\n').filter(Boolean).map(Number),
  };
}

/** One scraper, and so one browser, for all the tests of a file. Each test's site has a port, and so a cache, of its own. */
export async function sharedScraper(browser = {}) {
  const chromium = useChromium();
  const [clock, warnings] = [testClock(), []];
  const scraper = await createScraper(
    { state: join(chromium.folder, 'state'), browser: { ...chromium.browser, ...browser } },
    { env: { KEY: 'a-secret-key' }, clock, onWarning: (text) => warnings.push(text) },
  );
  afterAll(() => scraper.close());
  return Object.assign(scraper, chromium, { clock, warnings });
}

/** An empty page whose script has `show(text)`, `get(url, options)` for JSON, and `sleep(ms)`. */
export const app = (script, markup = '') => `<!doctype html><body><main></main>${markup}<script>
  const show = (text) => document.querySelector('main').append(Object.assign(document.createElement('p'), { textContent: text }));
  const get = async (url, options) => (await fetch(url, options)).json();
  const sleep = (ms) => new Promise((done) => setTimeout(done, ms));
  (async () => { ${script} })();
</script>`;

export const json = (value, headers = {}) => ({
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(value),
});

export const script = (body) => ({ headers: { 'content-type': 'text/javascript' }, body });

/** Renders these pages with a record for each `show`, and gives the texts, the failures and the summary. */
export async function renderAll(scraper, start, job = {}) {
  const failures = [];
  const crawl = scraper.crawl(
    {
      start,
      render: true,
      follow: [],
      records: { line: { each: 'main', fields: { texts: { css: 'p', all: true } } } },
      ...job,
    },
    { onVisit: ({ outcome, reason }) => outcome !== 'page' && failures.push(reason) },
  );
  const records = [];
  try {
    for await (const record of crawl) records.push(record);
  } catch (error) {
    if (!error.message.startsWith('No start URL gave a page')) throw error;
  }
  records.sort((a, b) => (a.url < b.url ? -1 : 1));
  return { records, texts: records.flatMap(({ texts }) => texts ?? []), failures, summary: crawl.summary };
}
