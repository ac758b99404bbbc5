// warcio's serializer is not used: it is asynchronous, and a record must reach the file before the crawl moves on.
import { hash, randomUUID } from 'node:crypto';
import { STATUS_CODES } from 'node:http';
import type { FetchResponse, HeaderMap } from '../../fetch/fetcher.js';
import { VERSION } from '../../version.js';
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

/** The response record and its request record. The request names only the host, so it can hold no secret. */
export function exchangeRecords({ url, status, headers, body, fetchedAt }: FetchResponse): Buffer[] {
  const { host, origin } = new URL(url);
  const responseId = recordId();
  const shared = { 'WARC-Target-URI': url, 'WARC-Date': new Date(fetchedAt).toISOString() };
  const statusLine = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? 'Unknown'}`;
  const responseHead = Buffer.from(`${statusLine}\r\n${lines(publicHeaders(headers, body.size))}\r\n`);
  return [
    record(
      {
        'WARC-Type': 'response',
        'WARC-Record-ID': responseId,
        ...shared,
        'WARC-Payload-Digest': warcDigest(body.bytes),
        'Content-Type': 'application/http; msgtype=response',
      },
      Buffer.concat([responseHead, body.bytes]),
    ),
    record(
      {
        'WARC-Type': 'request',
        'WARC-Record-ID': recordId(),
        ...shared,
        'WARC-Concurrent-To': responseId,
        'Content-Type': 'application/http; msgtype=request',
      },
      Buffer.from(`GET ${url.slice(origin.length)} HTTP/1.1\r\nHost: ${host}\r\n\r\n`),
    ),
  ];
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
