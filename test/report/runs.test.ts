import { expect, test } from 'vitest';
import { formatRuns } from '../../src/report/runs.js';
import { plain } from '../../src/report/style.js';
import { pastRun } from './samples.js';

test('each run is one line', () => {
  const runs = [
    pastRun({ durationMs: 7380, hitRate: 0, changes: { added: 1000, changed: 0, removed: 0, unchecked: 0 } }),
    pastRun({ status: 'interrupted', changes: undefined }),
    pastRun({ changes: { added: 0, changed: 0, removed: 0, unchecked: 0 } }),
  ];
  expect(`\n${formatRuns(runs, plain)}`).toMatchInlineSnapshot(`
    "
    Started (UTC)     Status         Time  Pages  Hit rate  Records  Changes
    2030-01-02 03:00  done         7.38 s  1,050        0%    1,000  +1,000 ~0 -0
    2030-01-02 03:00  interrupted  410 ms  1,050      100%    1,000
    2030-01-02 03:00  done         410 ms  1,050      100%    1,000  none"
  `);
});

test('an empty history says so', () => expect(formatRuns([], plain)).toBe('No runs yet.'));
