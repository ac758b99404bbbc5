import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Fetcher, FetchResponse } from '../fetch/fetcher.js';
import { carriesFile, MAX_RECORDED_FILE } from '../fetch/layers/download.js';
import { fieldsOf, hasOwnFileField, replaceFiles } from '../job/file-fields.js';
import type { Settings } from '../job/plan.js';
import { type JobRequest, requestKey } from '../job/request.js';
import { Scope } from '../job/scope.js';
import { webUrl } from '../url.js';
import type { Findings, MissedFile } from '../visit/outcome.js';
import type { Visiting } from '../visit/visit.js';
import { Downloader, type FileResult, type SavedFile } from './downloader.js';
import type { Downloads } from './downloads.js';
import { markOf } from './names.js';

const MAX_REMEMBERED = 100_000;

interface FileParts {
  /** The session's own. A visit's `fetch` is watched by `revisit`, which would take a file's answer for the page's. */
  fetch: Fetcher;
  downloads: Downloads;
  signal: AbortSignal;
}

/** Downloads the files that a visit's records name, and puts their descriptions in the place of their URLs. */
export function withFiles(visiting: Visiting, settings: Settings, { fetch, downloads, signal }: FileParts): Visiting {
  const downloader = new Downloader(downloads, settings);
  const scope = new Scope(settings);
  // A file that many records name is asked for, and its failure listed, once in a run.
  const results = new LRUCache<string, Promise<FileResult>>({ max: MAX_REMEMBERED });

  /** `answer` is the page's own response, if that may be the file. */
  async function addFiles(request: JobRequest, findings: Findings, answer?: FetchResponse): Promise<Findings> {
    const { visit } = findings;
    if (visit.outcome !== 'page') return findings;
    const { finalUrl } = visit;
    const spare = visit.source === 'spared';
    const limit = pLimit(settings.http.concurrency);
    const missedFiles: MissedFile[] = [];
    const files: string[] = [];

    async function once(link: string, get: () => Promise<FileResult>): Promise<SavedFile | null> {
      // A file that was spared with one page must still be checked for a page that is asked for.
      const mark = markOf(link);
      const key = spare ? `${mark} spared` : mark;
      const known = results.get(mark) ?? results.get(key);
      const result = known ?? limit(get);
      if (!known) results.set(key, result);
      const { file, missed } = await result;
      if (missed && !known) missedFiles.push(missed);
      if (file) files.push(file.sha256);
      return file;
    }

    async function fileAt(link: string): Promise<SavedFile | null> {
      const target = webUrl(link);
      if (!target) return null;
      if (answer && target.href === answer.url)
        return once(linkOf(request), () => downloader.keep(linkOf(request), answer));
      // Credentials that a site puts in a link are not ours to send.
      target.username = target.password = '';
      const url = scope.clean(target.href);
      const file = await once(url, () => {
        signal.throwIfAborted();
        return downloader.get(
          { url, startOrigin: request.startOrigin, referrer: finalUrl, spare, signal },
          fetch,
          target.href,
        );
      });
      return file && { ...file, url };
    }

    const records = await Promise.all(
      visit.records.map((record) => replaceFiles(record, fieldsOf(record.type, settings), fileAt)),
    );
    return {
      ...findings,
      files: files.sort(),
      visit: { ...visit, records, ...(missedFiles.length > 0 && { missedFiles }) },
    };
  }

  if (!hasOwnFileField(settings)) return async (request, steps) => addFiles(request, await visiting(request, steps));

  // A form's answer cannot be asked for by its URL, so the body that the visit had is kept.
  const maxBody = Math.max(settings.http.maxBody, Math.min(downloader.limit, MAX_RECORDED_FILE));
  return async (request, steps) => {
    let answer: FetchResponse | undefined;
    const findings = await visiting(request, {
      fetch: (outgoing) => steps.fetch({ maxBody, ...outgoing }),
      read(response, given) {
        answer = carriesFile(response.status) ? response : undefined;
        return steps.read(response, given);
      },
    });
    return addFiles(request, findings, answer);
  };
}

/** Many requests may go to one URL, as a form's do, so what else tells them apart becomes a fragment. */
function linkOf({ url, payload }: JobRequest): string {
  return requestKey({ url, payload }).replace(' ', '#');
}
