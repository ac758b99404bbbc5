import { STATUS_CODES } from 'node:http';
import type { HttpSettings } from '../config/settings.js';
import { messageOf, PageError } from '../errors.js';
import type { Fetcher, FetchRequest, FetchResponse } from '../fetch/fetcher.js';
import { carriesFile, MAX_RECORDED_FILE, receiptIn } from '../fetch/layers/download.js';
import type { Download, Receipt } from '../fetch/request/options.js';
import { fileTooLarge } from '../fetch/transport/codings.js';
import type { MissedFile } from '../visit/outcome.js';
import type { FileFolder, Staged } from './folder.js';
import { fileName, markOf, namesDocument, offersWebPage } from './names.js';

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
/** An XML declaration or a comment may open any markup, so after those it has to say that it is HTML. */
const WEB_PAGE =
  /^(?:\xef\xbb\xbf)?\s*<(?:(?:\?xml|!--).*<)?(?:!doctype html|html|head|body)[\s>]|^\s*<(?:meta|title|script|div|form|h[1-6]|p|center)[\s>]/is;

/** Brings the folder's copy of one link up to date. */
export class Downloader {
  readonly #limit: number;

  constructor(
    private readonly fetch: Fetcher,
    private readonly folder: FileFolder,
    private readonly http: HttpSettings,
  ) {
    this.#limit = http.maxFile ?? DEFAULT_MAX_FILE;
  }

  /** Rejects only when the run is stopped or cannot go on, as with a full disk. */
  async get(request: FileRequest): Promise<FileResult> {
    const { url } = request;
    const missed = (outcome: MissedFile['outcome'], reason: string): MissedFile => ({ outcome, url, reason });
    let reason: string;
    let isFromCache = false;
    try {
      const maxBody = Math.min(this.#limit, MAX_RECORDED_FILE);
      const response = await this.fetch({ ...request, headers: {}, maxBody, download: this.#download(url) });
      const { status, headers, source } = response;
      isFromCache = ['memory', 'store', 'spared'].includes(source);
      if (carriesFile(status))
        return { file: this.#describe(url, receiptIn(headers) ?? (await this.#keep(url, response))) };
      reason = `${status} ${STATUS_CODES[status] ?? ''}`.trim();
      if (status === 404 || status === 410) return { file: null, missed: missed('broken', reason) };
    } catch (error) {
      if (!(error instanceof PageError)) throw error;
      // To the cache, a page that stood in for the file is as good as any.
      if (error.code === 'refused' && isFromCache && !request.refresh) {
        return this.get({ ...request, refresh: true, spare: false });
      }
      reason = messageOf(error);
      if (error.code === 'robots-disallowed') return { file: null, missed: missed('skipped', reason) };
    }
    // A failure says nothing of the file, so the record stays as it was.
    const earlier = await this.folder.inspect(markOf(url));
    if (!earlier) return { file: null, missed: missed('failed', reason) };
    return { file: this.#describe(url, earlier), missed: missed('failed', `${reason}; the earlier copy stays`) };
  }

  #download(link: string): Download {
    const mark = markOf(link);
    return {
      limit: this.#limit,
      read: () => this.folder.read(mark),
      matches: async (receipt) => (await this.folder.inspect(mark, receipt))?.sha256 === receipt.sha256,
      save: async (body, from) => {
        const staged = await this.folder.stage(mark, body);
        const isPage = isWebPage(staged) && staged.receipt.bytes <= this.http.maxBody;
        return (isPage ? staged.read() : staged.commit(fileName(link, from))).finally(staged.discard);
      },
    };
  }

  /** A web page, and all that passes a recording, arrives whole. */
  async #keep(link: string, response: FetchResponse): Promise<Receipt> {
    if (response.body.size > this.#limit) throw fileTooLarge(this.#limit);
    const mark = markOf(link);
    const staged = await this.folder.stage(mark, [response.body.bytes]);
    try {
      const expected = [new URL(link).pathname, this.folder.nameOf(mark) ?? ''];
      if (isWebPage(staged) && (expected.some(namesDocument) || !offersWebPage(link, response))) {
        throw new PageError('refused', 'the site sent a web page in place of the file; open the link to see why');
      }
      return await staged.commit(fileName(link, response));
    } finally {
      await staged.discard();
    }
  }

  #describe(url: string, { bytes, sha256 }: Receipt): SavedFile {
    return { url, path: this.folder.nameOf(markOf(url)) as string, bytes, sha256 };
  }
}

function isWebPage({ start }: Staged): boolean {
  return WEB_PAGE.test(start.toString('latin1'));
}
