import { expect, it } from 'vitest';
import { Metrics } from '../../src/report/metrics.js';

it("starts a scheduled job's counters at zero, so that its first failure is an increase", async () => {
  const metrics = new Metrics();
  metrics.expectRuns('shop');
  const url = await metrics.serve(0, '127.0.0.1', () => true);
  const lines = (await (await fetch(`${url}/metrics`)).text()).split('\n');
  expect(lines).toEqual(
    expect.arrayContaining([
      'warmcrawl_runs_total{crawl="shop",status="failed"} 0',
      'warmcrawl_urls_total{crawl="shop",outcome="failed"} 0',
      'warmcrawl_pages_total{crawl="shop",source="spared"} 0',
      'warmcrawl_runs_total{crawl="shop",status="held-back"} 0',
      'warmcrawl_records_total{crawl="shop"} 0',
      'warmcrawl_page_seconds_count{crawl="shop",source="network"} 0',
    ]),
  );
});

it('counts held-back runs, and keeps the estimate of the last run whose records were kept', async () => {
  const metrics = new Metrics();
  metrics.countRun('shop', { status: 'done', durationMs: 1, revisit: { current: 0.99, atLeast: 0.97 } });
  metrics.countRun('shop', { status: 'partial', durationMs: 1, revisit: { current: 0.5 }, heldBack: {} });
  const text = await (await fetch(`${await metrics.serve(0, '127.0.0.1', () => true)}/metrics`)).text();
  expect(text).toContain('warmcrawl_runs_total{crawl="shop",status="held-back"} 1\n');
  expect(text).toContain('warmcrawl_last_run_current_ratio{crawl="shop"} 0.99\n');
  expect(text).toContain('warmcrawl_last_run_current_at_least_ratio{crawl="shop"} 0.97\n');
});
