import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import { messageOf, WarmcrawlError } from '../errors.js';
import { SOURCES } from '../fetch/fetcher.js';
import { mask } from '../secrets.js';
import type { Visit } from '../visit/outcome.js';
import type { RunStatus, Summary } from './summary.js';

// As records, so that the compiler notices one that is missing.
const OUTCOMES: Record<Visit['outcome'], 0> = {
  page: 0,
  failed: 0,
  broken: 0,
  skipped: 0,
  duplicate: 0,
  sitemap: 0,
  ended: 0,
};
const STATUSES: Record<RunStatus, 0> = { done: 0, partial: 0, failed: 0, interrupted: 0 };

/** `/metrics` and `/healthz` of a long-lived process. Jobs are labelled `crawl`, since Prometheus keeps `job`. */
export class Metrics {
  readonly #registry = new Registry();
  readonly #visits = new Counter(this.#about('urls_total', 'URLs visited, by what became of them', 'outcome'));
  readonly #pages = new Counter(this.#about('pages_total', 'Pages, by where they came from', 'source'));
  readonly #parsed = new Counter(this.#about('parsed_total', 'Pages that had to be parsed'));
  readonly #records = new Counter(this.#about('records_total', 'Records extracted'));
  readonly #latency = new Histogram({
    ...this.#about('page_seconds', 'Time to get a page', 'source'),
    buckets: [0.001, 0.01, 0.1, 0.5, 1, 5, 30],
  });
  readonly #runs = new Counter(this.#about('runs_total', 'Scheduled runs, by how they ended', 'status'));
  readonly #current = new Gauge(
    this.#about('last_run_current_ratio', 'The estimated share of up-to-date records after the last run with revisit'),
  );
  readonly #atLeast = new Gauge(
    this.#about('last_run_current_at_least_ratio', 'A share of up-to-date records that holds in 19 such runs of 20'),
  );
  readonly #duration = new Gauge(this.#about('last_run_seconds', 'How long the last run took'));
  readonly #lastSuccess = new Gauge(
    this.#about('last_success_timestamp_seconds', 'When a run last ended with nothing wrong'),
  );

  readonly #known = new Set<string>();

  /** Starts a scheduled job's counters at zero. Prometheus sees no increase in a series that first appears at one. */
  expectRuns(crawl: string): void {
    this.#expectVisits(crawl);
    for (const status of [...Object.keys(STATUSES), 'held-back']) this.#runs.inc({ crawl, status }, 0);
  }

  countVisit(crawl: string, visit: Visit): void {
    this.#expectVisits(crawl);
    this.#visits.inc({ crawl, outcome: visit.outcome });
    if (visit.outcome !== 'page') return;
    this.#pages.inc({ crawl, source: visit.source });
    this.#parsed.inc({ crawl }, Number(visit.parsed));
    this.#records.inc({ crawl }, visit.records.length);
    this.#latency.observe({ crawl, source: visit.source }, visit.latencyMs / 1000);
  }

  /** Without a summary, the run could not even end. */
  countRun(crawl: string, summary?: Summary): void {
    this.#runs.inc({ crawl, status: summary?.heldBack ? 'held-back' : (summary?.status ?? 'failed') });
    if (summary) this.#duration.set({ crawl }, summary.durationMs / 1000);
    if (summary?.revisit && !summary.heldBack) {
      this.#current.set({ crawl }, summary.revisit.current);
      this.#atLeast.set({ crawl }, summary.revisit.atLeast);
    }
    if (summary?.status === 'done') this.#lastSuccess.setToCurrentTime({ crawl });
  }

  /** Gives the server's URL. `homePage` gives the HTML for `/`. The server does not keep the process alive. */
  async serve(port: number, host: string, isHealthy: () => boolean, homePage?: () => Promise<string>): Promise<string> {
    collectDefaultMetrics({ register: this.#registry });
    const server = createServer(async (request, response) => {
      const path = request.url?.split('?')[0];
      if (path === '/metrics') {
        response.setHeader('content-type', this.#registry.contentType).end(await this.#registry.metrics());
      } else if (path === '/' && homePage) {
        await homePage().then(
          (page) => response.setHeader('content-type', 'text/html; charset=utf-8').end(page),
          (error) => response.writeHead(500, { 'content-type': 'text/plain' }).end(`${mask(messageOf(error))}\n`),
        );
      } else if (path !== '/healthz') response.writeHead(404).end('Try /metrics or /healthz.\n');
      else if (isHealthy()) response.end('ok\n');
      else response.writeHead(503).end('unhealthy\n');
    });
    try {
      await new Promise<void>((resolve, reject) => server.once('error', reject).listen(port, host, resolve).unref());
    } catch (error) {
      throw new WarmcrawlError(
        `Cannot serve metrics on ${host}:${port} (${messageOf(error)}). Choose another --port or --host.`,
      );
    }
    return `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
  }

  #expectVisits(crawl: string): void {
    if (this.#known.has(crawl)) return;
    this.#known.add(crawl);
    for (const outcome of Object.keys(OUTCOMES)) this.#visits.inc({ crawl, outcome }, 0);
    for (const counter of [this.#parsed, this.#records]) counter.inc({ crawl }, 0);
    for (const source of SOURCES) {
      this.#pages.inc({ crawl, source }, 0);
      this.#latency.zero({ crawl, source });
    }
  }

  #about(
    name: string,
    help: string,
    ...labels: string[]
  ): { name: string; help: string; labelNames: string[]; registers: Registry[] } {
    return { name: `warmcrawl_${name}`, help, labelNames: ['crawl', ...labels], registers: [this.#registry] };
  }
}
