import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Tiers } from '../cache/tiers.js';
import { parseDuration } from '../config/quantities.js';
import { CACHE_DEFAULTS, type CacheSettings } from '../config/settings.js';
import { ConfigError, messageOf, WarmcrawlError } from '../errors.js';
import { isSuccess, type Source } from '../fetch/fetcher.js';
import type { Plan } from '../job/plan.js';
import type { JobRequest } from '../job/request.js';
import { firstStart } from '../job/starts.js';
import { explainNoPage } from '../report/findings.js';
import type { Comparison, Summary } from '../report/summary.js';
import { Resources } from '../resources/resources.js';
import { masked } from '../secrets.js';
import { openLocalQueue } from './queues.js';
import { RunWatch } from './watch.js';

export interface CompareOptions {
  signal?: AbortSignal | undefined;
  /** Hears what is being measured. */
  onNotice?: ((message: string) => void) | undefined;
}

/** A cache of the user's kind that is not the user's cache. */
interface Scratch {
  resources: Resources;
  store: string;
  planWith(cache: Partial<CacheSettings>): Plan;
}

/** Requests the plan's start URL `repeat` times in a row: uncached, through the store, and through memory. */
export function compareUrl(
  own: Resources,
  plan: Plan,
  repeats: number[],
  options: CompareOptions,
): Promise<Comparison> {
  const { url, startOrigin, payload } = firstStart(plan) as JobRequest;
  const request = { url, startOrigin, headers: {}, ...payload, isRead: true, signal: options.signal };

  async function measure(
    { resources, planWith }: Scratch,
    cache: Partial<CacheSettings>,
    hit: Source,
  ): Promise<number[]> {
    options.onNotice?.(`Measuring ${hit === 'network' ? 'uncached requests' : `the ${hit} tier`}…`);
    const session = await resources.session(planWith(cache));
    const tiers = session.cache?.tiers;
    try {
      // Opens the connection and loads the libraries, which would otherwise count against the first cell.
      await session.fetch({
        url: `${startOrigin}/robots.txt`,
        startOrigin,
        headers: {},
        signal: options.signal,
        anonymous: true,
      });
      const times: number[] = [];
      for (const repeat of repeats) {
        await tiers?.clear();
        await resources.clock.sleep(plan.http.delay, options.signal);
        const started = performance.now();
        for (let done = 0; done < repeat; done++) {
          options.signal?.throwIfAborted();
          const { status, source, body } = await session.fetch(request);
          if (!isSuccess(status)) {
            throw new WarmcrawlError(`Cannot compare ${url}: it answered ${status}. Choose a page that works.`);
          }
          if (done > 0 && source !== hit) {
            throw new WarmcrawlError(`Cannot compare ${url}: the ${hit} tier did not keep it.`);
          }
          // A hit is not done until its body can be read, nor a miss until it is stored.
          void body.bytes;
          await tiers?.flush();
        }
        times.push(performance.now() - started);
      }
      return times;
    } finally {
      await session.close();
    }
  }

  return withScratch(own, plan, async (scratch) => {
    const uncached = await measure(scratch, { enabled: false }, 'network');
    const store = await measure(scratch, { memory: 0 }, 'store');
    const memory = await measure(scratch, { store: 'none' }, 'memory');
    const rows = repeats.map((requests, row) => ({
      requests,
      uncachedMs: uncached[row] as number,
      storeMs: store[row] as number,
      memoryMs: memory[row] as number,
    }));
    return { kind: 'url', url, store: scratch.store, rows };
  });
}

const JOB_RUNS = [
  ['uncached', { enabled: false }],
  ['cold', {}],
  ['revalidated', { ttl: 0 }],
  ['store', { memory: 0 }],
  ['memory', {}],
] as const;

/** Crawls the whole job five times. */
export function compareJob(own: Resources, plan: Plan, options: CompareOptions): Promise<Comparison> {
  async function crawl(resources: Resources, variant: Plan): Promise<Summary> {
    const queue = await openLocalQueue(resources, variant, { signal: options.signal, trustsMemory: true });
    const watch = new RunWatch(resources, variant, {});
    try {
      for await (const _record of watch.records(queue));
    } finally {
      await queue.close();
      watch.end();
    }
    options.signal?.throwIfAborted();
    const summary = watch.tally.summary(queue, !queue.isFinished, queue.limits);
    if (summary.status === 'failed') throw new WarmcrawlError(explainNoPage(summary));
    return summary;
  }

  return withScratch(own, plan, async ({ resources, store, planWith }) => {
    // Loading these would count against the uncached run, and flatter all the others.
    await Promise.all([import('../fetch/transport/transport.js'), import('../extract/extract.js')]);
    const runs: Extract<Comparison, { kind: 'job' }>['runs'] = [];
    for (const [name, cache] of JOB_RUNS) {
      options.onNotice?.(`Crawling ${runs.length + 1} of ${JOB_RUNS.length}: ${name}…`);
      const summary = await crawl(resources, planWith(cache));
      runs.push({ name, summary });
      const strays = name === 'store' || name === 'memory' ? summary.pages - summary.sources[name] : 0;
      if (strays > 0) {
        const advice = name === 'memory' ? ' Raise cache.memory to hold the whole run.' : '';
        resources.warn(`In the ${name} run, ${strays} of ${summary.pages} pages did not come from that tier.${advice}`);
      }
    }
    return { kind: 'job', job: plan.name, store, runs };
  });
}

async function withScratch(
  own: Resources,
  plan: Plan,
  work: (scratch: Scratch) => Promise<Comparison>,
): Promise<Comparison> {
  if (own.config.replay !== undefined) {
    throw new ConfigError('A replay has no cache to compare. Take replay out of the config.');
  }
  if (plan.cache.offline) throw new ConfigError('A comparison asks the site. Take offline out of the config.');
  const state = mkdtempSync(join(tmpdir(), 'warmcrawl-compare-'));
  const resources = new Resources({ ...own.config, state }, own.options);
  let tiers: Tiers | undefined;
  try {
    const store = resources.storeFor(plan.cache);
    const base: CacheSettings = {
      ...CACHE_DEFAULTS,
      memory: plan.cache.memory || CACHE_DEFAULTS.memory,
      store: store === 'none' ? 'disk' : store,
      namespace: `${plan.cache.namespace.slice(0, 40)}-compare-${randomBytes(6).toString('hex')}`,
      // Long enough for any comparison, and short enough that a killed one soon leaves nothing behind.
      ttl: parseDuration('1d'),
      keep: parseDuration('1d'),
    };
    const planWith = (cache: Partial<CacheSettings>): Plan => ({
      ...plan,
      revisit: false,
      cache: { ...base, ...cache },
    });
    const opened = (await resources.cacheFor(planWith({}))).tiers;
    // Fails now if the store is down: there would be nothing to measure.
    await opened.clear();
    tiers = opened;
    return masked(await work({ resources, store: tiers.kind, planWith }));
  } finally {
    await tiers
      ?.clear()
      .catch((error: unknown) => resources.warn(`${messageOf(error)} The scratch cache will expire.`));
    await resources.close();
    rmSync(state, { recursive: true, force: true });
  }
}
