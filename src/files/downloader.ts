import { createReadStream } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { STATUS_CODES } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { messageOf, PageError } from '../errors.js';
import type { Fetcher, FetchRequest, FetchResponse } from '../fetch/fetcher.js';
import { carriesFile, MAX_RECORDED_FILE, receiptIn } from '../fetch/layers/download.js';
import type { Download, Receipt } from '../fetch/request/options.js';
import { fileTooLarge } from '../fetch/transport/codings.js';
import type { Settings } from '../job/plan.js';
import { originOf } from '../url.js';
import type { MissedFile } from '../visit/outcome.js';
import { describeNonFile, isWebPage } from './content.js';
import type { Downloads, FileCopy } from './downloads.js';
import { inspect } from './folder.js';
import { namesDocument, offersWebPage } from './names.js';
import { START_BYTES, type TempDownload } from './partial.js';

/** The value of a field with `as: file`. */
export interface SavedFile {
  url: string;
  /** From the job's `files` folder. */
  path: string;
  bytes: number;
  /** In hex. */
  sha256: string;
}

export interface FileResult {
  file: SavedFile | null;
  missed?: MissedFile;
}

export type FileRequest = Pick<FetchRequest, 'url' | 'startOrigin' | 'referrer' | 'spare' | 'refresh' | 'signal'>;

const DEFAULT_MAX_FILE = 2 ** 30;

/** Brings the job's copy of one link up to date. */
export class Downloader {
  /** In bytes. */
  readonly limit: number;

  constructor(
    private readonly downloads: Downloads,
    private readonly settings: Pick<Settings, 'http' | 'revisit'>,
  ) {
    this.limit = settings.http.maxFile ?? DEFAULT_MAX_FILE;
  }

  /**
   * `written` is the link before `dropParams` was applied. Rejects only when the run is stopped or cannot go on, as
   * with a full disk.
   */
  async get(request: FileRequest, fetch: Fetcher, written: string): Promise<FileResult> {
    const { url } = request;
    let isFromCache = false;
    try {
      const response = await this.#ask(request, fetch, written);
      const { status, headers, source } = response;
      isFromCache = ['memory', 'store', 'spared', 'revalidated'].includes(source);
      if (carriesFile(status)) return this.#saved(url, receiptIn(headers) ?? (await this.#saveWhole(url, response)));
      const reason = `${status} ${STATUS_CODES[status] ?? ''}`.trim();
      if (status === 404 || status === 410) return { file: null, missed: { outcome: 'broken', url, reason } };
      return await this.#failed(url, reason);
    } catch (error) {
      if (!(error instanceof PageError)) throw error;
      // The cache stores a web page that came in place of the file like any other, so the site has to be asked again.
      if (error.code === 'refused' && isFromCache && !request.refresh) {
        return this.get({ ...request, refresh: true, spare: false }, fetch, written);
      }
      const reason = messageOf(error);
      if (error.code === 'robots-disallowed') return { file: null, missed: { outcome: 'skipped', url, reason } };
      return this.#failed(url, reason);
    }
  }

  /** Keeps a page's own response as the file of `link`, which has a fragment unless it was a plain GET. */
  async keep(link: string, response: FetchResponse): Promise<FileResult> {
    const { bytes } = response.body;
    // The rule also meets the ordinary pages of a crawl, where no file is expected.
    const isExpected = link.includes('#') || namesDocument(new URL(link).pathname) || this.downloads.placed(link);
    if (!isExpected && isWebPage(bytes.subarray(0, START_BYTES)) && !offersWebPage(link, response))
      return { file: null };
    try {
      return this.#saved(link, await this.#saveWhole(link, response));
    } catch (error) {
      if (!(error instanceof PageError)) throw error;
      return this.#failed(link, messageOf(error));
    }
  }

  /**
   * A site may need what `dropParams` took out, such as a signature. And a page may have told browsers to keep its
   * address from other sites, which only its markup shows. So a refused request is made once more, as it was written.
   */
  async #ask(request: FileRequest, fetch: Fetcher, written: string): Promise<FetchResponse> {
    const { url, referrer = url } = request;
    const maxBody = Math.min(this.limit, MAX_RECORDED_FILE);
    const outgoing: FetchRequest = { ...request, headers: {}, maxBody, download: this.#download(request) };
    let response = await fetch(outgoing);
    if (written !== url && [400, 401, 403].includes(response.status)) {
      outgoing.renew = async () => ({ url: written });
      response = await fetch(outgoing);
    }
    const isHotlink = response.status === 403 && originOf(referrer) !== originOf(response.url);
    return isHotlink ? fetch({ ...outgoing, referrer: undefined }) : response;
  }

  #saved(link: string, receipt: Receipt): FileResult {
    return { file: describe(link, this.#copyOf(link, receipt), receipt) };
  }

  /** A failure does not show that the file has changed, so the record keeps the one that it had. */
  async #failed(link: string, reason: string): Promise<FileResult> {
    const placed = this.downloads.placed(link);
    const earlier = placed && (await inspect(placed.path));
    const missed: MissedFile = { outcome: 'failed', url: withoutFragment(link), reason };
    if (!placed || !earlier) return { file: null, missed };
    return {
      file: describe(link, placed, earlier),
      missed: { ...missed, reason: `${reason}; the earlier copy stays` },
    };
  }

  #download({ url: link, refresh }: FileRequest): Download {
    const { http, revisit } = this.settings;
    return {
      limit: this.limit,
      spareFor: revisit ? revisit.within : undefined,
      isUnconditional: refresh,
      read: (receipt) => readFile(this.#copyOf(link, receipt).path),
      matches: async (receipt) => {
        const copy = this.downloads.copyOf(link, receipt.sha256);
        return (copy && (await inspect(copy.path, receipt)))?.sha256 === receipt.sha256;
      },
      save: (body, from) =>
        this.#withWritten<Receipt | Buffer>(link, body, (written) =>
          isWebPage(written.start) && written.receipt.bytes <= http.maxBody
            ? readFile(written.path)
            : this.#keepIfFile(link, written, from),
        ),
    };
  }

  /** Saves a body that arrived in memory, as a web page does, and every file in a recorded or replayed run. */
  async #saveWhole(link: string, response: FetchResponse): Promise<Receipt> {
    if (response.body.size > this.limit) throw fileTooLarge(this.limit);
    return this.#withWritten(link, [response.body.bytes], (written) => this.#keepIfFile(link, written, response));
  }

  async #withWritten<Result>(
    link: string,
    body: AsyncIterable<Buffer> | Buffer[],
    use: (written: TempDownload) => Promise<Result>,
  ): Promise<Result> {
    const written = await this.downloads.write(link, body);
    return use(written).finally(() => rm(written.path, { force: true }));
  }

  async #keepIfFile(
    link: string,
    written: TempDownload,
    from: Pick<FetchResponse, 'url' | 'headers'>,
  ): Promise<Receipt> {
    const { start } = written;
    const placed = this.downloads.placed(link);
    const names = [new URL(link).pathname, placed?.name ?? ''];
    const earlier = placed && (await startOf(placed.path));
    const sent =
      isWebPage(start) && (names.some(namesDocument) || !offersWebPage(link, from))
        ? 'a web page'
        : describeNonFile({ start, contentType: from.headers['content-type'], names, earlier });
    if (sent) throw new PageError('refused', `the site sent ${sent} in place of the file; open the link to see why`);
    return this.downloads.keep(link, written, from);
  }

  /** For a receipt that has been matched or just written. */
  #copyOf(link: string, { sha256 }: Receipt): FileCopy {
    return this.downloads.copyOf(link, sha256) as FileCopy;
  }
}

function describe(link: string, { name }: FileCopy, { bytes, sha256 }: Receipt): SavedFile {
  return { url: withoutFragment(link), path: name, bytes, sha256 };
}

function withoutFragment(link: string): string {
  return link.replace(/#.*/, '');
}

/** Undefined if the file cannot be read. */
function startOf(path: string): Promise<Buffer | undefined> {
  return buffer(createReadStream(path, { end: START_BYTES - 1 })).catch(() => undefined);
}
