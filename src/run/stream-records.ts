import { ConfigError, WarmcrawlError } from '../errors.js';
import { type Job, planJob } from '../job/plan.js';
import { explainNoPage } from '../report/findings.js';
import type { Summary } from '../report/summary.js';
import type { Resources } from '../resources/resources.js';
import type { CrawlOptions } from './options.js';
import { openLocalQueue } from './queues.js';
import { isGood, RunWatch } from './watch.js';

/** A run's records as they come. It runs as fast as they are read, and stops when the reading does. */
export interface Crawl<Item> extends AsyncIterable<Item> {
  /** Set once the iteration has ended. */
  readonly summary: Summary | undefined;
}

/** Crawls without leaving anything but the cache and what `revisit` learnt behind: no output, history or checkpoint. */
export function streamRecords<Item>(
  resources: Resources,
  job: string | Job<object>,
  options: CrawlOptions,
): Crawl<Item> {
  let summary: Summary | undefined;

  async function* records(): AsyncGenerator<Item, void> {
    const plan = await planJob(job, resources.config, resources.clock.now());
    if (plan.distributed) {
      throw new ConfigError('A distributed job needs a checkpoint. Use scraper.run, not scraper.crawl.');
    }
    const queue = await openLocalQueue(resources, plan, options);
    const watch = new RunWatch(resources, plan, options);
    try {
      yield* watch.records(queue) as AsyncIterable<Item>;
    } finally {
      try {
        await queue.settle();
        summary = await watch.conclude(queue);
        if (isGood(summary)) await queue.revisit?.remember();
      } finally {
        watch.end();
        await queue.close();
      }
    }
    if (summary.status === 'failed') throw new WarmcrawlError(explainNoPage(summary));
  }

  return {
    [Symbol.asyncIterator]: records,
    get summary() {
      return summary;
    },
  };
}
