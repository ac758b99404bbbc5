import {
  appendFileSync,
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { digest } from '../digest.js';
import { fileError } from '../errors.js';
import { type FetchRequest, type FetchResponse, type HeaderMap, type Layer, onlyReads } from '../fetch/fetcher.js';
import { renamePatiently } from '../fs/rename.js';
import { publicHeaders } from './headers.js';
import { recordingKey } from './requests.js';
import { isGzip, readAt } from './warc/bytes.js';
import { targetKey } from './warc/captures.js';
import { parseResponse } from './warc/message.js';
import { scanWarc } from './warc/scan.js';
import { exchangeRecords, RECORD_END, warcDigest, warcinfoRecord } from './warc/write.js';

export interface Recorder {
  layer: Layer;
  /** Puts the recording in place. */
  close(): Promise<void>;
  /** Leaves the recording as `<path>.partial`, for a resumed run to continue. */
  abandon(): Promise<void>;
}

/** The fingerprint of the last response written for each request. */
type Fingerprints = Map<string, string>;

const partialOf = (path: string): string => `${path}.partial`;

/** A run that was killed just after it put its recording in place has left no partial file. */
const earlierRecording = (path: string): string | undefined => [partialOf(path), path].find((name) => existsSync(name));

export const canContinue = (path: string): boolean => earlierRecording(path) !== undefined;

/** Writes every response that passes its layer to a WARC file. With `append`, continues an earlier recording. */
export async function openRecorder(
  path: string,
  { append, headersRead }: { append: boolean; headersRead?: string[] },
): Promise<Recorder> {
  const partial = partialOf(path);
  const gzipped = /\.gz$/i.test(path);
  const written: Fingerprints = new Map();
  let file: number | undefined;
  let failure: unknown;

  /** Synchronous, so that a page is never counted as done while its record could still be lost to a kill. */
  function write(records: Buffer[]): void {
    if (file === undefined) throw failure ?? new Error('the recording has been closed');
    writeFileSync(file, Buffer.concat(gzipped ? records.map((record) => gzipSync(record)) : records));
  }

  function record(request: FetchRequest, response: FetchResponse): void {
    const key = recordingKey({ ...request, url: response.url }) + (request.variant ? ` ${request.variant}` : '');
    const current = fingerprint(response.status, response.headers, warcDigest(response.body.bytes));
    // Replay takes the last response, so one that changes and changes back has to be written again.
    if (written.get(key) === current) return;
    write(exchangeRecords(request, response, headersRead));
    written.set(key, current);
  }

  function release(): void {
    if (file !== undefined) closeSync(file);
    file = undefined;
  }

  function finish(): void {
    if (failure) throw failure;
    if (file === undefined) return;
    fsyncSync(file);
    release();
    renamePatiently(partial, path);
  }

  /** A fault ends the recording at once: no reader would reach what followed a torn record. */
  function stopOnFault(action: () => void): void {
    try {
      action();
    } catch (cause) {
      if (file !== undefined) failure = cause;
      release();
      throw fileError(`record to ${path}`, cause);
    }
  }

  try {
    mkdirSync(dirname(path), { recursive: true });
    // Checked now, since the rename would fail only at the end of the run.
    if (/[/\\]$/.test(path) || statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
      throw new Error('it is a folder or a device. Give a file name such as run.warc.gz');
    }
    const kept = append ? await resume(path, partial, gzipped, written) : 0;
    file = openSync(partial, kept > 0 ? 'a' : 'w');
    if (kept === 0) write([warcinfoRecord(Date.now())]);
  } catch (cause) {
    release();
    throw fileError(`record to ${path}`, cause);
  }

  return {
    layer: (next) => async (request) => {
      const response = await next(request);
      // A POST that no job declared may be a login: neither it nor its answer belongs in a file that gets shared.
      if (request.method !== 'POST' || onlyReads(request)) stopOnFault(() => record(request, response));
      return response;
    },
    close: async () => stopOnFault(finish),
    abandon: async () => stopOnFault(release),
  };
}

/** Leaves the earlier recording's whole records at `partial`, notes them in `written` and gives their size. */
async function resume(path: string, partial: string, gzipped: boolean, written: Fingerprints): Promise<number> {
  const earlier = earlierRecording(path);
  if (!earlier) return 0;
  const file = openSync(earlier, 'r');
  const sameFormat = isGzip(readAt(file, 0, 2)) === gzipped;
  let blockEnd = 0;
  /**
   * The response that the last request record named. Only requests other than plain GETs come first, and those few are
   * not noted in `written`, so they may be written twice.
   */
  let announced: string | undefined;
  const { end, outcome } = await scanWarc(file, ({ headers, preview, location }) => {
    blockEnd = location.start + location.blockStart + location.blockLength;
    const key = targetKey(headers['warc-target-uri']);
    const response = headers['warc-type'] === 'response' && parseResponse(preview);
    if (headers['warc-type'] === 'request') announced = headers['warc-concurrent-to'];
    if (key && response && headers['warc-record-id'] !== announced) {
      written.set(key, fingerprint(response.status, response.headers, headers['warc-payload-digest']));
    }
  }).finally(() => closeSync(file));
  // A kill can only cut off the partial file. A finished file that is damaged has another cause, so it is left alone.
  if ((end > 0 && !sameFormat) || outcome === 'solid' || (outcome === 'torn' && earlier === path)) {
    throw new Error(`${earlier} is not a recording that can be continued. Move it away or choose another name`);
  }
  if (earlier === path) renamePatiently(path, partial);
  truncateSync(partial, end);
  // The kill may have come between a whole block and the line ends that close its record.
  if (end > 0 && !gzipped) appendFileSync(partial, RECORD_END.slice(end - blockEnd));
  return end;
}

function fingerprint(status: number, headers: HeaderMap, payloadDigest: string | undefined): string {
  return digest(`${status} ${payloadDigest} ${publicHeaders(headers, 0).location}`);
}
