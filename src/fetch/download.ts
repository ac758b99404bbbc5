// A download passes through the same layers as a page. Its body goes to disk, and a receipt takes its place above the
// transport, so the cache keeps and revalidates a file without holding it.
import { Body } from '../cache/body.js';
import { PageError } from '../errors.js';
import type { FetchResponse, HeaderMap, Layer } from './fetcher.js';

/** What was written to disk. */
export interface Receipt {
  bytes: number;
  sha256: string;
  /** The file's time, by which it is known to be untouched without reading it. */
  modified: number;
}

/** Where one file goes. */
export interface Download {
  /** Gives a receipt. A web page may be a login form or a refusal, so that is given back for the layers to see. */
  save(body: AsyncIterable<Buffer>, from: Pick<FetchResponse, 'url' | 'headers'>): Promise<Receipt | Buffer>;
  /** Whether the file on disk is the one that `receipt` describes. */
  matches(receipt: Receipt): Promise<boolean>;
  read(): Promise<Buffer>;
  /** In bytes. */
  limit: number;
  /** The copy on disk is gone, so word that it has not changed is of no use. */
  isLost?: boolean | undefined;
}

export const RECEIPT_HEADER = 'warmcrawl-receipt1';

/** The largest file that goes into a recording, which holds each body in memory. */
export const MAX_RECORDED_FILE = 2 ** 28;

/** Any other answer is read as a page is. */
export function carriesFile(status: number): boolean {
  return status === 200 || status === 203;
}

export function receiptIn(headers: HeaderMap): Receipt | undefined {
  const written = headers[RECEIPT_HEADER];
  return written === undefined ? undefined : (JSON.parse(written) as Receipt);
}

/** Stands above the cache, and lets no receipt by whose file is gone. A recording gets the file's own bytes. */
export function downloadLayer({ isRecorded }: { isRecorded: boolean }): Layer {
  return (next) => (request) => {
    const { download } = request;
    if (!download) return next(request);

    const isBacked = async ({ headers }: FetchResponse): Promise<boolean> => {
      const receipt = receiptIn(headers);
      return !receipt || download.matches(receipt);
    };
    const fetchFile = async (): Promise<FetchResponse> => {
      let response = await next(request);
      // The second try may join another link's request for the same file, which saves it under another name.
      for (let tries = 0; !(await isBacked(response)); tries++) {
        if (tries === 8) throw new PageError('not-cached', 'it is missing from the files folder; fetch it online');
        response = await next({ ...request, refresh: true, spare: false, download: { ...download, isLost: true } });
        if (response.source === 'stale' && !(await isBacked(response))) {
          throw new PageError('not-cached', `it is missing from the files folder (${response.reason})`);
        }
      }
      return isRecorded ? withBytes(response, download) : response;
    };
    return fetchFile();
  };
}

async function withBytes(response: FetchResponse, download: Download): Promise<FetchResponse> {
  const receipt = receiptIn(response.headers);
  if (!receipt) return response;
  if (receipt.bytes > MAX_RECORDED_FILE) {
    throw new PageError('too-large', 'a file over 256 MB cannot be recorded; run without --record');
  }
  const { [RECEIPT_HEADER]: _receipt, ...headers } = response.headers;
  return { ...response, headers, body: Body.of(await download.read()) };
}
