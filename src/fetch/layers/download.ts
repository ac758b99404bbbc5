// A download passes through the same layers as a page. Its body goes to disk, and a receipt takes its place above the
// transport, so the cache keeps and revalidates a file without holding it.

import { Body } from '../../cache/pages/body.js';
import { PageError } from '../../errors.js';
import type { FetchRequest, FetchResponse, HeaderMap, Layer } from '../fetcher.js';
import type { CacheOptions, Download, DownloadOptions, Receipt } from '../request/options.js';

export const RECEIPT_HEADER = 'warmcrawl-receipt1';

/** The largest file that goes into a recording, which holds each body in memory. */
export const MAX_RECORDED_FILE = 2 ** 28;

/** The body of any other status is read into memory, as a page's is. */
export function carriesFile(status: number): boolean {
  return status === 200 || status === 201 || status === 203;
}

export function receiptIn(headers: HeaderMap): Receipt | undefined {
  const written = headers[RECEIPT_HEADER];
  return written === undefined ? undefined : (JSON.parse(written) as Receipt);
}

/** A try may join another link's request for the same file, which saves it under that link's name. */
const MAX_TRIES = 100;

/** Sits above the cache, and downloads again when no file on disk matches a receipt. A recording gets the file's own bytes. */
export function downloadLayer({ isRecorded }: { isRecorded: boolean }): Layer<CacheOptions & DownloadOptions> {
  return (next) => {
    async function fetchFile(request: FetchRequest, download: Download): Promise<FetchResponse> {
      let response = await next(request);
      for (let tries = 1; ; tries++) {
        const receipt = receiptIn(response.headers);
        if (!receipt) return response;
        if (await download.matches(receipt)) return isRecorded ? withBytes(response, receipt, download) : response;
        if (tries === MAX_TRIES || (tries > 1 && response.source === 'stale')) {
          throw new PageError('not-cached', `it is missing from the files folder, or altered (${response.reason})`);
        }
        response = await next({
          ...request,
          refresh: true,
          spare: false,
          download: { ...download, isUnconditional: true },
        });
      }
    }
    return (request) => (request.download ? fetchFile(request, request.download) : next(request));
  };
}

async function withBytes(response: FetchResponse, receipt: Receipt, download: Download): Promise<FetchResponse> {
  if (receipt.bytes > MAX_RECORDED_FILE) {
    throw new PageError('too-large', 'a file over 256 MB cannot be recorded; run without --record');
  }
  const { [RECEIPT_HEADER]: _receipt, ...headers } = response.headers;
  return { ...response, headers, body: Body.of(await download.read(receipt)) };
}
