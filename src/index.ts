export type { CacheAdmin, CachedPage, CacheStats, PageFilter } from './cache/admin.js';
export type { Clock } from './clock.js';
export { loadConfig } from './config/file.js';
export type { RecordOf } from './config/job/record-type.js';
export type { JsonCall, RenderOptions } from './config/job/render.js';
export type { RequestRule } from './config/job/request.js';
export type { Config } from './config/schema.js';
export { AlreadyRunning, ConfigError, PageError, type PageErrorCode, WarmcrawlError } from './errors.js';
export { readDate } from './extract/values/date.js';
export { readNumber } from './extract/values/number.js';
export { readPrice } from './extract/values/price.js';
export type { Source } from './fetch/fetcher.js';
export type { SavedFile } from './files/downloader.js';
export type { Extract, Transform } from './job/code.js';
export type { Page, PageRequest } from './job/page.js';
export type { Job } from './job/plan.js';
export type { ScrapedRecord } from './job/request.js';
export {
  type Memoized,
  type MemoizeInfo,
  type MemoizeOptions,
  memoize,
  type StoredMemoized,
  type StoredMemoizeOptions,
} from './memoize/memoize.js';
export type { JobState, JobStatus } from './report/job-status.js';
export type { Change, Comparison, PastRun, Summary } from './report/summary.js';
export type { ScraperOptions } from './resources/resources.js';
export type { CompareOptions } from './run/compare.js';
export type { ExportOptions, HistoryOptions } from './run/job-history.js';
export type { CrawlOptions, Progress, RunOptions } from './run/options.js';
export type { Crawl } from './run/stream-records.js';
export { createScraper, type FetchOptions, type Scraper } from './scraper.js';
export type { Visit } from './visit/outcome.js';
