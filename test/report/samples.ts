import { RecordIdentity } from '../../src/database/identity.js';

/** Those of a job with one kind of record and no key. */
export const rules = new RecordIdentity({});

const NO_SOURCES = { memory: 0, store: 0, revalidated: 0, stale: 0, spared: 0, network: 0, replay: 0 };

/** The summary of a warm run, with `sources` following from `bySource`. */
export function summaryOf(overrides = {}) {
  const { bySource = { store: { pages: 1050, bytes: 26_000_000, medianMs: 0.08, p95Ms: 1.24 } } } = overrides;
  const counts = Object.fromEntries(Object.entries(bySource).map(([source, { pages }]) => [source, pages]));
  return {
    job: 'books',
    startedAt: '2030-01-02T03:00:00.000Z',
    durationMs: 410,
    complete: true,
    interrupted: false,
    limits: [],
    pages: Object.values(counts).reduce((sum, pages) => sum + pages, 0),
    records: 1000,
    failed: 0,
    broken: 0,
    skipped: 0,
    parsed: 0,
    rendered: 0,
    resumed: 0,
    sources: { ...NO_SOURCES, ...counts },
    bySource,
    hitRate: 1,
    store: 'redis',
    cacheFaults: { corrupt: 0, errors: 0 },
    failures: [],
    brokenLinks: [],
    skips: [],
    fields: {},
    leftFor: {},
    warnings: [],
    hints: [],
    missedExpectations: [],
    changes: { added: 3, changed: 1, removed: 0, unchecked: 0 },
    uncached: { startedAt: '2030-01-01T03:00:00.000Z', durationMs: 7380, pages: 1050 },
    output: 'output/books.jsonl',
    ...overrides,
  };
}

export const figures = (pages) => ({ pages, bytes: pages * 20_000, medianMs: 52, p95Ms: 61 });

export const pastRun = (overrides = {}) => ({ ...summaryOf(), status: 'done', ...overrides });

export const urlComparison = {
  kind: 'url',
  url: 'https://shop.example/',
  store: 'disk',
  rows: [
    { requests: 1, uncachedMs: 52, storeMs: 60, memoryMs: 53 },
    { requests: 30, uncachedMs: 1560, storeMs: 65, memoryMs: 52 },
  ],
};

export const jobComparison = {
  kind: 'job',
  job: 'books',
  store: 'redis',
  runs: [
    { name: 'uncached', summary: summaryOf({ durationMs: 7380, hitRate: 0, parsed: 1050 }) },
    { name: 'revalidated', summary: summaryOf({ durationMs: 900, pages: 500, failed: 1 }) },
    { name: 'store', summary: summaryOf() },
  ],
};
