import { addAbortSignal, type Readable } from 'node:stream';
import { Body } from '../../cache/pages/body.js';
import { codeOf, PageError } from '../../errors.js';
import { type FetchResponse, isSuccess, type TransportRequest } from '../fetcher.js';
import { RECEIPT_HEADER } from '../layers/download.js';
import type { Download, Receipt } from '../request/options.js';
import { decodeBody, decodeStream, fileTooLarge } from './codings.js';
import { hasBody, type RawResponse } from './exchange.js';
import { fieldOf, pageHeaders, type ResponseHead } from './headers.js';
import { oversizeFault } from './oversize.js';

/** Decodes a page's body, or sends a file's to its download. */
export async function receive(
  request: TransportRequest,
  head: RawResponse,
  maxBody: number,
): Promise<Pick<FetchResponse, 'headers' | 'body'>> {
  const { body } = head;
  const headers = pageHeaders(head.headers);
  let content: Buffer | Receipt;
  if (!Buffer.isBuffer(body)) content = await saveFile(request, request.download as Download, head, body);
  else content = head.headers['content-encoding'] ? await decodePage(request, head, body, maxBody) : body;
  if (!Buffer.isBuffer(content)) {
    return { headers: { ...headers, [RECEIPT_HEADER]: JSON.stringify(content) }, body: Body.of(Buffer.alloc(0)) };
  }
  if (headers['content-length'] && hasBody(request.method, head.status)) {
    headers['content-length'] = String(content.length);
  }
  return { headers, body: Body.of(content) };
}

function decodePage(request: TransportRequest, head: ResponseHead, bytes: Buffer, maxBody: number): Promise<Buffer> {
  return decodeBody(bytes, fieldOf(head.headers, 'content-encoding'), maxBody).catch((error: unknown) => {
    // The status of a redirect or an error says more than a fault in its body.
    if (!isSuccess(head.status) && error instanceof PageError) return Buffer.alloc(0);
    throw codeOf(error) === 'too-large' ? oversizeFault(request, head, bytes, maxBody) : error;
  });
}

async function saveFile(
  { url, signal }: TransportRequest,
  download: Download,
  { headers }: ResponseHead,
  body: Readable,
): ReturnType<Download['save']> {
  try {
    // An abort lets a page finish, but a file could take too long.
    if (signal) addAbortSignal(signal, body);
    if (Number(headers['content-length']) > download.limit) throw fileTooLarge(download.limit);
    // Servers often send archive.tar.gz with `Content-Encoding: gzip`. Browsers save it without decoding it.
    const isArchive = /\.t?gz$/i.test(new URL(url).pathname) || /gzip/i.test(fieldOf(headers, 'content-type'));
    const coding = fieldOf(headers, 'content-encoding');
    const decoded = decodeStream(body, isArchive && /^(x-)?gzip$/i.test(coding) ? '' : coding, download.limit);
    return await download.save(decoded, { url, headers: pageHeaders(headers) });
  } finally {
    body.destroy();
  }
}
