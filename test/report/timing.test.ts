import { expect, test } from 'vitest';
import { plain } from '../../src/report/style.js';
import { formatProblems, formatTiming } from '../../src/report/timing.js';
import { figures, summaryOf } from './samples.js';

const timing = (overrides) => formatTiming(summaryOf(overrides), plain);
const problems = (overrides, all = false) => formatProblems(summaryOf(overrides), plain, { all });
const urls = (count) =>
  Array.from({ length: count }, (_, n) => ({ url: `https://a.example/${n}`, reason: 'HTTP 500' }));

test('a warm run stands beside the uncached one', () => {
  const bySource = { network: figures(50), store: { pages: 1000, bytes: 26e6, medianMs: 0.08, p95Ms: 1.24 } };
  expect(`\n${timing({ bySource, hitRate: 1000 / 1050, parsed: 50 })}`).toMatchInlineSnapshot(`
    "
    Source   Pages     Bytes   Median     p95
    Redis    1,000  24.8 MiB  0.08 ms  1.2 ms
    network     50   977 KiB    52 ms   61 ms

    Hit rate  95.2%, with 50 of 1,050 pages parsed
    This run  410 ms for 1,050 pages
    Uncached  7.38 s for 1,050 pages (2030-01-01 03:00 UTC)
    Speed-up  18.0× faster

    Records   1,000 in output/books.jsonl
    Changes   3 added, 1 changed, 0 removed"
  `);
});

test.each([
  [{ durationMs: 14_760 }, '2.0× slower'],
  [{ durationMs: 7300 }, 'about the same'],
  [{ bySource: { store: figures(1030) } }, '18.0× faster'],
  [{ bySource: { store: figures(100) } }, 'none to show: page counts differ'],
  [{ resumed: 900 }, 'none to show: the run was resumed, so its time covers only a part'],
  [{ interrupted: true }, 'none to show: the run was interrupted'],
  [{ uncached: undefined }, 'none to show: no uncached run has been measured yet'],
  [{ bySource: { network: figures(1050) } }, 'none to show: this run downloaded every page'],
  [{ bySource: { replay: figures(1050) } }, 'none to show: a replay does not use the cache'],
  [{ bySource: {} }, 'none to show: the run got no page'],
  [{ durationMs: 0 }, 'none to show: too short to measure'],
])('the speed-up of %j is %s, within 80 columns', (overrides, verdict) => {
  const lines = timing(overrides).split('\n');
  expect(lines).toContain(`Speed-up  ${verdict}`);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
});

test('a run is not shown beside itself', () => {
  expect(timing({ startedAt: summaryOf().uncached.startedAt })).not.toContain('Uncached');
});

test('the last lines say where the records went and what changed', () => {
  expect(timing({ output: '-', changes: undefined })).toMatch(/Records +1,000 on standard output$/);
  expect(timing({ output: undefined, changes: { added: 0, changed: 0, removed: 0, unchecked: 4 } })).toMatch(
    /Records +1,000\nChanges +none; 4 not checked$/,
  );
});

test('a clean run has no problems', () => expect(problems({})).toBe(''));

test('every kind of problem is named', () => {
  const text = problems({
    failed: 1,
    failures: [{ url: 'https://a.example/\u001b[2J', reason: 'HTTP 500\nDone' }],
    missedExpectations: ['expected at least 900 records, got 3'],
    limits: ['maxPages', 'maxDepth'],
    bySource: { stale: figures(2) },
    cacheFaults: { corrupt: 1, errors: 7 },
    broken: 1,
    brokenLinks: [{ url: 'https://a.example/gone', reason: 'HTTP 404' }],
    skipped: 1,
    skips: [{ url: 'https://a.example/private', reason: 'robots.txt disallows it' }],
    warnings: ['printed when it occurred'],
  });
  expect(`\n${text}`).toMatchInlineSnapshot(`
    "
    1 failed page:
      https://a.example/\\u001b[2J
        HTTP 500 Done
    Expectation missed: expected at least 900 records, got 3
    The page limit left pages unvisited. Raise --max-pages to reach them.
    The depth limit left pages unvisited. Raise --max-depth to reach them.
    2 pages came from the cache stale, and may be out of date.
    1 damaged cache item counted as a miss.
    7 store operations failed, and the run went on without.
    1 broken link:
      https://a.example/gone
        HTTP 404
    1 skipped URL:
      https://a.example/private
        robots.txt disallows it"
  `);
});

test('long lists are cut at ten unless all are asked for, and count what they leave out', () => {
  const many = { failed: 30, failures: urls(25) };
  expect(problems(many).match(/HTTP 500/g)).toHaveLength(10);
  expect(problems(many)).toMatch(/and 20 more; --verbose lists more$/);
  expect(problems(many, true).match(/HTTP 500/g)).toHaveLength(25);
  expect(problems(many, true)).toMatch(/and 5 more$/);
});
