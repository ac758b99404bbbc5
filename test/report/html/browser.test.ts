import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { beforeEach, expect, test } from 'vitest';
import { historyReport } from '../../../src/report/html/history.js';
import { comparisonReport, runReport } from '../../../src/report/html/page.js';
import { statusReport } from '../../../src/report/html/status.js';
import { tempFolder } from '../../support/folder.js';
import { startOrigin } from '../../support/origin.js';
import { jobComparison, pastRun, rules, summaryOf, urlComparison } from '../samples.js';

const chromium = ['chromium', 'chromium-browser', 'google-chrome']
  .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
  .find(existsSync);

beforeEach(({ skip }) => {
  const hint = 'Chromium is not on PATH. Install it, as with `apt-get install chromium`.';
  if (!chromium && process.env.CI) throw new Error(hint);
  skip(!chromium, hint);
});

// A report may run no script, so a page around it does the measuring.
const inspector = (frames) => `<body>${frames.join('')}<script>
  onload = () => {
    const seen = [...document.querySelectorAll('iframe')].map(({ contentDocument: page }) => ({
      text: page.body.textContent,
      intruders: page.querySelectorAll('script, img, iframe, [onerror], [onfocus], a:not([href^="http"])').length,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      background: getComputedStyle(page.body).backgroundColor,
    }));
    document.body.textContent = 'seen:' + encodeURIComponent(JSON.stringify(seen));
  };
</script>`;

/** Shows each view in Chromium, and gives what was seen there and what else the pages asked for. */
async function inspect(views) {
  const frames = views.map(
    ({ width = 1000, scheme = 'light' }, n) =>
      `<iframe src="/view/${n}" width="${width}" style="color-scheme: ${scheme}"></iframe>`,
  );
  const pages = Object.fromEntries(views.map(({ page }, n) => [`/view/${n}`, page]));
  const origin = await startOrigin({ '/': inspector(frames), ...pages });
  const home = tempFolder();
  const flags = [
    ...['--headless', '--disable-gpu', '--disable-quic', '--no-first-run', '--disable-background-networking'],
    ...['--disable-component-update', '--disable-sync', '--no-proxy-server', `--user-data-dir=${home}`],
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ];
  const { stdout } = await promisify(execFile)(chromium, [...flags, '--dump-dom', origin.url], { timeout: 50_000 });
  return {
    seen: JSON.parse(decodeURIComponent(/seen:([^<]+)/.exec(stdout)[1])),
    requests: origin.takePaths().filter((path) => !(path in origin.routes) && path !== '/favicon.ico'),
  };
}

function reportsHolding(text) {
  const problems = [
    { url: `http://127.0.0.1/${text.replaceAll(' ', '/')}`, reason: text },
    { url: text, reason: text },
  ];
  const record = { url: `javascript:${text}`, [text]: text, list: [text], name: text, [`${text}!`]: 1 };
  const summary = summaryOf({
    ...{ job: text, warnings: [text], missedExpectations: [text] },
    ...{ failed: 2, failures: problems, broken: 2, brokenLinks: problems, skipped: 2, skips: problems },
  });
  const changes = [
    { change: 'added', key: text, record, before: null },
    { change: 'changed', key: [text], record, before: { [text]: `old ${text}` } },
    { change: 'removed', key: text, record: null, before: record },
  ].map((change) => ({ ...change, at: summary.startedAt }));
  return [
    runReport({ summary, history: [pastRun(), pastRun()], changes, samples: [record], rules }),
    historyReport({ job: text, rules, checkedAt: 0, timelines: { total: 1, shown: [{ total: 3, changes }] } }),
    statusReport([{ job: text, state: 'failing', reason: text, runs: [pastRun({ reason: text })] }], 0),
    comparisonReport({ ...urlComparison, url: text }),
    comparisonReport({ ...jobComparison, job: text }),
  ];
}

const HOSTILE = `"' onfocus="x"></title></style><script>fetch('/ran')</script><img src=/loaded onerror=x>&amp;`;

test('hostile text stays text, even without the content security policy', async () => {
  const unguarded = reportsHolding(HOSTILE).map((page) => page.replace(/<meta http-equiv="Content-Sec[^>]+>/, ''));
  expect(unguarded.join()).not.toContain('default-src');
  const { seen, requests } = await inspect(unguarded.map((page) => ({ page })));
  expect(seen).toMatchObject(Array(5).fill({ intruders: 0, text: expect.stringContaining(HOSTILE) }));
  expect(requests).toEqual([]);
});

test('the policy stops markup that is put into a report', async () => {
  const page = reportsHolding('plain')[0].replace('<main>', `<main><script>fetch('/ran')</script><img src="/loaded">`);
  const { seen, requests } = await inspect([{ page }]);
  expect(seen[0].intruders).toBe(2);
  expect(requests).toEqual([]);
});

test('a report follows the colour scheme and fits a phone, whatever its text', async () => {
  const pages = reportsHolding('x'.repeat(500));
  const { seen } = await inspect([{ page: pages[0], scheme: 'dark' }, ...pages.map((page) => ({ page, width: 340 }))]);
  expect(seen.map(({ overflow }) => overflow)).toEqual(Array(6).fill(0));
  expect(seen.slice(0, 2).map(({ background }) => background)).toEqual(['rgb(21, 20, 18)', 'rgb(247, 245, 241)']);
});
