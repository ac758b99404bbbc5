import { PageError } from '../../errors.js';
import { contentKind, isTableType, mayBeParsed, mediaTypeOf } from '../../extract/extraction.js';
import { isSuccess, type TransportRequest } from '../fetcher.js';
import { bodyTooLarge, decodeStart, sizeInWords } from './codings.js';
import { fieldOf, pageHeaders, type ResponseHead } from './headers.js';

/** Enough of a body to tell its kind, compressed or not. */
const TELLING_BYTES = 1024;

/** Markup or JSON, after any byte-order mark and in UTF-16 too. */
const READABLE_START = /^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*[<[{]/;

/**
 * The error for a body over `maxBody`: a failure if it is a page, and a skip if it is a file that no rule would read.
 */
export function oversizeFault(
  { skipUnreadable, readsTables, url }: TransportRequest,
  head: ResponseHead,
  start: Buffer,
  maxBody: number,
): PageError {
  if (!skipUnreadable || !isSuccess(head.status)) return bodyTooLarge(maxBody);
  const headers = pageHeaders(head.headers);
  const isRead = isVague(head)
    ? READABLE_START.test(
        decodeStart(start, fieldOf(head.headers, 'content-encoding')).toString('latin1', 0, TELLING_BYTES),
      )
    : mayBeParsed(headers['content-type']);
  const isTable = isTableType(headers['content-type']) || /\.(?:[ct]sv|xlsx)(?:\?|$)/i.test(url);
  if (isRead || (readsTables && isTable)) return bodyTooLarge(maxBody);
  const type = /^[\w.+-]+\/[\w.+-]+$/.exec(mediaTypeOf(headers['content-type']))?.[0] ?? 'of no stated type';
  return new PageError('unwanted', `a download (${type}) over ${sizeInWords(maxBody)} that no rule reads`);
}

/** How much of an oversize body `oversizeFault` has to see. */
export function bytesToJudge({ skipUnreadable }: TransportRequest, head: ResponseHead): number {
  return skipUnreadable && isSuccess(head.status) && isVague(head) ? TELLING_BYTES : 0;
}

function isVague({ headers }: ResponseHead): boolean {
  return contentKind(fieldOf(headers, 'content-type')) === 'unknown';
}
