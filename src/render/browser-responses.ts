// The responses that the browser is given, and which of its requests need no fetch.
import { isUtf8 } from 'node:buffer';
import { decodeText } from '../extract/html/charset.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import type { BrowserResponse, InterceptedRequest } from './browser/interception.js';
import { CLOSED_ROOT } from './page/watching.js';
import type { Subrequest } from './subrequest.js';

const KINDS: Record<string, Subrequest['kind']> = {
  Script: 'script',
  Stylesheet: 'style',
  XHR: 'data',
  Fetch: 'data',
  // A worker's script.
  Other: 'script',
};

/** These would have the browser keep the answer, save it as a file, or carry something over to the next page. */
const WITHHELD =
  /^(content-(length|disposition)|cache-control|strict-transport-security|alt-svc|accept-ch|critical-ch|cross-origin-opener-policy|origin-agent-cluster|nel|report-to|speculation-rules)$/;

/** An image that fails may be swapped for a placeholder, whose URL the rules would then read. */
const BLANK_IMAGE: BrowserResponse = {
  status: 200,
  headers: [
    ['content-type', 'image/gif'],
    ['access-control-allow-origin', '*'],
  ],
  // One clear pixel. An SVG would cost the browser a document for each image.
  bytes: Buffer.from('R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7', 'base64'),
};

/** Nothing for images, media, fonts, beacons, event streams, prefetches and service workers. */
export function kindOf({ type, method, headers, isMainFrame }: InterceptedRequest): Subrequest['kind'] | undefined {
  if (headers['sec-purpose'] || headers['service-worker'] || headers.accept?.startsWith('image/')) return undefined;
  if (isPreflight({ method, headers }) || headers.accept === 'text/event-stream') return undefined;
  if (type === 'Document') return isMainFrame ? 'document' : 'frame';
  return KINDS[type];
}

function isPreflight({ method, headers }: Pick<InterceptedRequest, 'method' | 'headers'>): boolean {
  return method === 'OPTIONS' && 'access-control-request-method' in headers;
}

/** For a request that is not fetched. */
export function stubFor(request: InterceptedRequest): BrowserResponse | undefined {
  if (request.type === 'Image') return BLANK_IMAGE;
  if (!isPreflight(request)) return undefined;
  // It allows only GET and POST, and the real answer still decides who may read it.
  const wanted = request.headers['access-control-request-headers'] ?? '';
  return { status: 204, headers: [...allowing(request), ['access-control-allow-headers', wanted]] };
}

/** The fetcher has followed the redirects. The browser has to know where they ended, for relative URLs and for CORS. */
export function redirectTo(url: string, request: InterceptedRequest): BrowserResponse {
  return { status: 307, headers: [...allowing(request), ['location', url]] };
}

function allowing({ headers }: InterceptedRequest): BrowserResponse['headers'] {
  return [
    ['access-control-allow-origin', headers.origin ?? '*'],
    ['access-control-allow-credentials', 'true'],
  ];
}

export function browserResponseOf(
  { status, headers, body }: FetchResponse,
  cookies: string[],
  isPage: boolean,
): BrowserResponse {
  const given = { ...headers, ...(isPage && typeOfPage(body.bytes, headers['content-type'])) };
  return {
    status,
    headers: [
      ...Object.entries(given).filter(([name]) => !WITHHELD.test(name)),
      // If the browser cached a script, the next page would not ask for it, and it would be missing from that page's
      // dependencies.
      ['cache-control', 'no-store'],
      ...cookies.map((cookie): [string, string] => ['set-cookie', cookie]),
    ],
    bytes: isPage ? withOpenRoots(body.bytes) : body.bytes,
  };
}

function withOpenRoots(page: Buffer): Buffer {
  return Buffer.from(page.toString('latin1').replace(CLOSED_ROOT, '$1open'), 'latin1');
}

/** Where no charset is declared we read UTF-8, and Chromium would not. */
function typeOfPage(bytes: Buffer, type = 'text/html'): { 'content-type': string } | undefined {
  if (/charset/i.test(type) || !isUtf8(bytes)) return undefined;
  const declaresOther = decodeText(Buffer.concat([bytes, Buffer.from('é')]), type).at(-1) !== 'é';
  return declaresOther ? undefined : { 'content-type': `${type}; charset=utf-8` };
}
