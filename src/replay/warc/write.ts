// warcio's serializer is not used: it is asynchronous, and a record must reach the file before the run moves on.
import { hash, randomUUID } from 'node:crypto';
import { STATUS_CODES } from 'node:http';
import { digest } from '../../digest.js';
import type { FetchRequest, FetchResponse, HeaderMap } from '../../fetch/fetcher.js';
import { VERSION } from '../../version.js';
import type { WantedRequest } from '../archive.js';
import { publicHeaders } from '../headers.js';

export const RECORD_END = '\r\n\r\n';

export function warcinfoRecord(now: number): Buffer {
  const fields = { software: `warmcrawl/${VERSION}`, format: 'WARC File Format 1.1' };
  return record(
    {
      'WARC-Type': 'warcinfo',
      'WARC-Record-ID': recordId(),
      'WARC-Date': new Date(now).toISOString(),
      'Content-Type': 'application/warc-fields',
    },
    Buffer.from(lines(fields)),
  );
}

/**
 * The response record and its request record. The request has only the host and its body's type as headers. Its body
 * still names its variables, so no secret is written.
 */
export function exchangeRecords(
  request: WantedRequest & Pick<FetchRequest, 'headers'>,
  response: FetchResponse,
  headersRead?: string[],
): Buffer[] {
  const { url, status, headers, body, fetchedAt } = response;
  const { method = 'GET', variant } = request;
  const { host, origin } = new URL(url);
  const responseId = recordId();
  const shared = { 'WARC-Target-URI': url, 'WARC-Date': new Date(fetchedAt).toISOString() };
  const responseRecord = record(
    {
      'WARC-Type': 'response',
      'WARC-Record-ID': responseId,
      ...shared,
      'WARC-Payload-Digest': warcDigest(body.bytes),
      'Warmcrawl-Format': '2',
      'Content-Type': 'application/http; msgtype=response',
    },
    message(
      `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? 'Unknown'}`,
      publicHeaders(headers, body.size, headersRead),
      body.bytes,
    ),
  );
  const sent = Buffer.from(request.body ?? '');
  const type = request.headers['content-type'];
  const aboutBody = request.body !== undefined && {
    ...(type && { 'Content-Type': type }),
    'Content-Length': String(sent.length),
  };
  const requestRecord = record(
    {
      'WARC-Type': 'request',
      'WARC-Record-ID': recordId(),
      ...shared,
      'WARC-Concurrent-To': responseId,
      ...(variant !== undefined && { 'Warmcrawl-Variant': digest(variant) }),
      'Content-Type': 'application/http; msgtype=request',
    },
    message(`${method} ${url.slice(origin.length)} HTTP/1.1`, { Host: host, ...aboutBody }, sent),
  );
  // Any other request is written first: if a kill lost it, its response would pass for that of a GET.
  return method === 'GET' && variant === undefined ? [responseRecord, requestRecord] : [requestRecord, responseRecord];
}

/** A header holds one character to a byte, unless it came from a HAR, where the browser has decoded it. */
function message(firstLine: string, headers: HeaderMap, body: Buffer): Buffer {
  const fields = Object.entries(headers).map(([name, value]) =>
    Buffer.from(lines({ [name]: value }), /[\u0100-\uffff]/.test(value) ? 'utf8' : 'latin1'),
  );
  return Buffer.concat([Buffer.from(`${firstLine}\r\n`), ...fields, Buffer.from('\r\n'), body]);
}

export function warcDigest(bytes: Buffer): string {
  return `sha256:${hash('sha256', bytes)}`;
}

function record(fields: HeaderMap, block: Buffer): Buffer {
  const head = lines({ ...fields, 'WARC-Block-Digest': warcDigest(block), 'Content-Length': String(block.length) });
  return Buffer.concat([Buffer.from(`WARC/1.1\r\n${head}\r\n`), block, Buffer.from(RECORD_END)]);
}

function lines(fields: HeaderMap): string {
  return Object.entries(fields)
    .map(([name, value]) => `${name}: ${value.replace(/[\r\n]+/g, ' ')}\r\n`)
    .join('');
}

function recordId(): string {
  return `<urn:uuid:${randomUUID()}>`;
}
