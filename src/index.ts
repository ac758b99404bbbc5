export type { CacheAdmin, CachedPage, CacheStats, PageFilter } from './cache/admin.js';
export {
  type Memoized,
  type MemoizeInfo,
  type MemoizeOptions,
  memoize,
  type StoredMemoized,
  type StoredMemoizeOptions,
} from './cache/memoize.js';
export type { Clock } from './clock.js';
export { loadConfig } from './config/file.js';
export type { RecordOf } from './config/record-type.js';
export type { JsonCall, RenderOptions } from './config/render.js';
export type { RequestRule } from './config/request.js';
export type { Config } from './config/schema.js';
export type { Extract, Transform } from './crawl/code.js';
export type { ScraperOptions } from './crawl/engine.js';
export type { Page, PageRequest } from './crawl/page.js';
export type { Job } from './crawl/plan.js';
export type { ScrapedRecord, Visit } from './crawl/task.js';
export { AlreadyRunning, ConfigError, PageError, type PageErrorCode, WarmcrawlError } from './errors.js';
export { readDate } from './extract/values/date.js';
export { readNumber } from './extract/values/number.js';
export { readPrice } from './extract/values/price.js';
export type { Source } from './fetch/fetcher.js';
export type { SavedFile } from './files/downloader.js';
export type { Change, Comparison, PastRun, Summary } from './report/summary.js';
export type { CompareOptions } from './run/compare.js';
export type { CrawlOptions, Progress } from './run/crawl.js';
export type { RunOptions } from './run/run.js';
export type { Crawl } from './run/stream.js';
export { createScraper, type FetchOptions, type Scraper } from './scraper.js';
