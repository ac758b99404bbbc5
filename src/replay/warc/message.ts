import { isUtf8 } from 'node:buffer';
import { PageError } from '../../errors.js';
import { type HeaderMap, isSuccess } from '../../fetch/fetcher.js';
import { decodeBody } from '../../fetch/transport/codings.js';
import { headerMap } from '../headers.js';

/** The most that the headers of a record and of the response in it may take. */
export const MAX_HEAD = 256 * 1024;

/** Not `trim`, which would take the byte A0 off a value that ends in à. */
const PADDING = /^[ \t]+|(?<![ \t\r])[ \t\r]+$/g;

/** A first line and the fields under it: the shape of both a WARC header and an HTTP one. */
export interface MessageHead {
  firstLine: string;
  headers: HeaderMap;
  /** In bytes, with the blank line. */
  length: number;
}

export interface HttpResponse {
  status: number;
  headers: HeaderMap;
  /** As it was on the wire. */
  payload: Buffer;
}

/** Without an `encoding`, it is UTF-8 if it can be. */
export function parseHead(bytes: Buffer, encoding?: BufferEncoding): MessageHead | undefined {
  const length = headLength(bytes);
  if (length === undefined) return undefined;
  const head = bytes.subarray(0, length);
  const [firstLine = '', ...lines] = head
    .toString(encoding ?? (isUtf8(head) ? 'utf8' : 'latin1'))
    .replace(/\r?\n[ \t]+/g, ' ')
    .split('\n');
  const fields = lines.flatMap((line): [string, string][] => {
    const colon = line.indexOf(':');
    return colon > 0 ? [[line.slice(0, colon).trim(), line.slice(colon + 1).replace(PADDING, '')]] : [];
  });
  return { firstLine, headers: headerMap(fields), length };
}

/** Some servers end their lines with a bare LF. */
function headLength(bytes: Buffer): number | undefined {
  for (let at = bytes.indexOf(0x0a); at >= 0 && at < MAX_HEAD; at = bytes.indexOf(0x0a, at + 1)) {
    if (bytes[at + 1] === 0x0a) return at + 2;
    if (bytes[at + 1] === 0x0d && bytes[at + 2] === 0x0a) return at + 3;
  }
  return undefined;
}

/**
 * Reads the final response in a record's block, past any "100 Continue" or "103 Early Hints". Its headers are as the
 * transport gives them: one character to a byte.
 */
export function parseResponse(block: Buffer, encoding: BufferEncoding = 'latin1'): HttpResponse | undefined {
  let payload = block;
  for (;;) {
    const head = parseHead(payload, encoding);
    const status = Number(/^HTTP\/[\d.]+ +(\d{3})/.exec(head?.firstLine ?? '')?.[1]);
    if (!head || !status) return undefined;
    payload = payload.subarray(head.length);
    if (status < 200) continue;
    const { headers } = head;
    if (headers.location) headers.location = headers.location.replace(/[\x80-\xff]/g, escapedByte);
    return { status, headers, payload };
  }
}

function escapedByte(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase()}`;
}

/** Undoes chunking and compression. Some tools store the decoded body under the original headers. */
export async function decodePayload({ status, headers, payload }: HttpResponse, maxBody: number): Promise<Buffer> {
  const chunked = /chunked/i.test(headers['transfer-encoding'] ?? '');
  const coding = headers['content-encoding'];
  const expectsAll = isSuccess(status) && status !== 204 && !chunked && !coding;
  if (expectsAll && payload.length < Number(headers['content-length'])) throw recordedCutOff();
  const raw = chunked ? unchunk(payload) : payload;
  try {
    return await decodeBody(raw, coding, maxBody);
  } catch (error) {
    // Compressed data is next to never valid UTF-8.
    if (error instanceof PageError && error.code !== 'too-large' && isUtf8(raw)) return raw;
    throw error;
  }
}

function unchunk(payload: Buffer): Buffer {
  const body = Buffer.allocUnsafe(payload.length);
  let length = 0;
  for (let at = 0; ;) {
    const sizeLine = /^(?:\r?\n)?([\da-f]+)[ \t]*(?:;.*)?\r?\n/i.exec(payload.toString('latin1', at, at + 256));
    if (!sizeLine && at === 0) return payload;
    if (!sizeLine) throw recordedCutOff();
    const start = at + sizeLine[0].length;
    at = start + Number.parseInt(sizeLine[1] ?? '', 16);
    if (at === start) return body.subarray(0, length);
    if (at > payload.length) throw recordedCutOff();
    length += payload.copy(body, length, start, at);
  }
}

export function recordedCutOff(): PageError {
  return new PageError('cut-off', 'only a part of the body was recorded; record it again');
}
