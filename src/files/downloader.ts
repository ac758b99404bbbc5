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

export type FileRequest = Pick<FetchRequest, 'url' | 'startOrigin' | 'spare' | 'refresh' | 'signal'>;

const DEFAULT_MAX_FILE = 2 ** 30;

/** Brings the job's copy of one link up to date. */
export class Downloader {
  readonly #limit: number;

  constructor(
    private readonly fetch: Fetcher,
    private readonly downloads: Downloads,
    private readonly settings: Pick<Settings, 'http' | 'revisit'>,
  ) {
    this.#limit = settings.http.maxFile ?? DEFAULT_MAX_FILE;
  }

  /** Rejects only when the run is stopped or cannot go on, as with a full disk. */
  async get(request: FileRequest): Promise<FileResult> {
    const { url } = request;
    const missed = (outcome: MissedFile['outcome'], reason: string): MissedFile => ({ outcome, url, reason });
    let reason: string;
    let isFromCache = false;
    try {
      const maxBody = Math.min(this.#limit, MAX_RECORDED_FILE);
      const response = await this.fetch({ ...request, headers: {}, maxBody, download: this.#download(request) });
      const { status, headers, source } = response;
      isFromCache = ['memory', 'store', 'spared', 'revalidated'].includes(source);
      if (carriesFile(status)) {
        const receipt = receiptIn(headers) ?? (await this.#saveWhole(url, response));
        return { file: describe(url, this.#copyOf(url, receipt), receipt) };
      }
      reason = `${status} ${STATUS_CODES[status] ?? ''}`.trim();
      if (status === 404 || status === 410) return { file: null, missed: missed('broken', reason) };
    } catch (error) {
      if (!(error instanceof PageError)) throw error;
      // The cache stores a web page that came in place of the file like any other, so the site has to be asked again.
      if (error.code === 'refused' && isFromCache && !request.refresh) {
        return this.get({ ...request, refresh: true, spare: false });
      }
      reason = messageOf(error);
      if (error.code === 'robots-disallowed') return { file: null, missed: missed('skipped', reason) };
    }
    // A failure does not show that the file has changed, so the record keeps the one that it had.
    const placed = this.downloads.placed(url);
    const earlier = placed && (await inspect(placed.path));
    if (!placed || !earlier) return { file: null, missed: missed('failed', reason) };
    return { file: describe(url, placed, earlier), missed: missed('failed', `${reason}; the earlier copy stays`) };
  }

  #download({ url: link, refresh }: FileRequest): Download {
    const { http, revisit } = this.settings;
    return {
      limit: this.#limit,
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
    if (response.body.size > this.#limit) throw fileTooLarge(this.#limit);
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

function describe(url: string, { name }: FileCopy, { bytes, sha256 }: Receipt): SavedFile {
  return { url, path: name, bytes, sha256 };
}

/** Undefined if the file cannot be read. */
function startOf(path: string): Promise<Buffer | undefined> {
  return buffer(createReadStream(path, { end: START_BYTES - 1 })).catch(() => undefined);
}
