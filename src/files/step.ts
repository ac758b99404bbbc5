import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Fetcher } from '../fetch/fetcher.js';
import { fieldsOf, replaceFiles } from '../job/file-fields.js';
import type { Settings } from '../job/plan.js';
import type { JobRequest } from '../job/request.js';
import { webUrl } from '../url.js';
import type { Findings, MissedFile } from '../visit/outcome.js';
import { Downloader, type FileResult, type SavedFile } from './downloader.js';
import type { Downloads } from './downloads.js';
import { markOf } from './names.js';

/** Downloads the files that a visit's records name, and puts their descriptions in the place of their URLs. */
export type FileStep = (request: JobRequest, findings: Findings) => Promise<Findings>;

const MAX_REMEMBERED = 100_000;

export function createFileStep(
  settings: Settings,
  fetch: Fetcher,
  downloads: Downloads,
  signal: AbortSignal,
): FileStep {
  const downloader = new Downloader(fetch, downloads, settings);
  // A file that many records name is asked for, and its failure listed, once in a run.
  const results = new LRUCache<string, Promise<FileResult>>({ max: MAX_REMEMBERED });

  return async ({ startOrigin }, findings) => {
    const { visit } = findings;
    if (visit.outcome !== 'page') return findings;
    const spare = visit.source === 'spared';
    const limit = pLimit(settings.http.concurrency);
    const missedFiles: MissedFile[] = [];

    async function fileAt(link: string): Promise<SavedFile | null> {
      const target = webUrl(link);
      if (!target) return null;
      // Credentials that a site puts in a link are not ours to send.
      target.username = target.password = '';
      const url = target.href;
      // A file that was spared with one page must still be checked for a page that is asked for.
      const mark = markOf(url);
      const key = spare ? `${mark} spared` : mark;
      const known = results.get(mark) ?? results.get(key);
      const result =
        known ??
        limit(() => {
          signal.throwIfAborted();
          return downloader.get({ url, startOrigin, spare, signal });
        });
      if (!known) results.set(key, result);
      const { file, missed } = await result;
      if (missed && !known) missedFiles.push(missed);
      return file && { ...file, url };
    }

    const records = await Promise.all(
      visit.records.map((record) => replaceFiles(record, fieldsOf(record.type, settings), fileAt)),
    );
    return { ...findings, visit: { ...visit, records, ...(missedFiles.length > 0 && { missedFiles }) } };
  };
}
