import { expect, test } from 'vitest';
import { formatComparison } from '../../src/report/comparison.js';
import { plain } from '../../src/report/style.js';
import { jobComparison, urlComparison } from './samples.js';

test('a URL has a row for each number of requests, and a loss is shown as one', () => {
  expect(`\n${formatComparison(urlComparison, plain)}`).toMatchInlineSnapshot(`
    "
    https://shop.example/

    Requests  Uncached  From disk      Speed-up  From memory        Speed-up
           1     52 ms      60 ms   1.2× slower        53 ms  about the same
          30    1.56 s      65 ms  24.0× faster        52 ms    30.0× faster

    Each cached cell starts empty, so it includes its one real fetch."
  `);
});

test('a job has a row for each run, with no speed-up for a run that did less', () => {
  expect(`\n${formatComparison(jobComparison, plain)}`).toMatchInlineSnapshot(`
    "
    Job books

    Run          Pages  Failed  Parsed  Hit rate    Time            Speed-up
    uncached     1,050       0   1,050        0%  7.38 s
    revalidated    500       1       0      100%  900 ms  page counts differ
    Redis        1,050       0       0      100%  410 ms        18.0× faster"
  `);
});
