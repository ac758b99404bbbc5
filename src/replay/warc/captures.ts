import type { HeaderMap } from '../../fetch/fetcher.js';
import { isFinalStatus, isTransientResponse, lastUsable, lookupKey } from '../archive.js';
import { Captures, type RecordedRequest, recordedRequestOf } from '../requests.js';
import { parseHead, parseResponse } from './message.js';
import { type BlockLocation, readBlock, type Scan, type ScannedRecord, scanWarc } from './scan.js';

const MAX_REQUEST = 16 * 2 ** 20;

/** Where the answer to one request is found. */
export interface WarcCapture {
  key: string;
  isTransient: boolean;
  sent: RecordedRequest | undefined;
  /** The encoding of the HTTP headers. */
  textEncoding: 'utf8' | 'latin1';
  fetchedAt: number;
  truncated: boolean;
  location: BlockLocation;
  /** The headers for a resource record, whose block is the bare body. */
  resource: HeaderMap | undefined;
  /** A revisit record whose status and headers go with the body at `location`. */
  revisit?: BlockLocation;
}

/** A capture, with the names by which records refer to one another. */
interface IndexedRecord extends WarcCapture {
  id: string | undefined;
  concurrentTo: string | undefined;
  digest: string | undefined;
  refersTo: { id: string | undefined; key: string; hasHeaders: boolean } | undefined;
}

/** Finds the capture to replay for each request, in one pass over the file. */
export async function indexWarc(file: number): Promise<Scan & { captures: Captures<WarcCapture> }> {
  const entries: IndexedRecord[] = [];
  // A response does not say what was asked: that is in a request record, before or after it.
  const notGet = new Map<string | undefined, RecordedRequest>();
  let isOurs = false;
  const scan = await scanWarc(file, (record) => {
    const { headers, preview } = record;
    if (headers['warc-type'] === 'warcinfo') isOurs = preview.includes('software: warmcrawl/');
    const sent = sentIn(file, record);
    if (sent) notGet.set(headers['warc-record-id'], sent).set(headers['warc-concurrent-to'], sent).delete(undefined);
    // Our first format wrote each byte of a header as a character in UTF-8.
    const entry = entryOf(record, isOurs && !headers['warmcrawl-format'] ? 'utf8' : 'latin1');
    if (entry) entries.push(entry);
  });
  for (const entry of entries) entry.sent = notGet.get(entry.id) ?? notGet.get(entry.concurrentTo);
  const originalOf = originalFinder(entries);
  const captures = entries.flatMap((entry): WarcCapture | [] => {
    if (!entry.refersTo) return entry;
    const original = originalOf(entry);
    if (!original) return [];
    const { key, sent, fetchedAt, location } = entry;
    if (!entry.refersTo.hasHeaders) return { ...original, key, sent, fetchedAt };
    return {
      ...original,
      key,
      sent,
      fetchedAt,
      isTransient: entry.isTransient || original.truncated,
      revisit: location,
    };
  });
  return { ...scan, captures: new Captures(captures) };
}

/** The method and body of a request record that is no plain GET. */
function sentIn(file: number, { headers, preview, location }: ScannedRecord): RecordedRequest | undefined {
  const method = headers['warc-type'] === 'request' && /^[A-Z]+(?= )/.exec(preview.toString('latin1', 0, 16));
  if (!method || (method[0] === 'GET' && !headers['warmcrawl-variant'])) return undefined;
  const block =
    preview.length < location.blockLength && location.blockLength <= MAX_REQUEST ? readBlock(file, location) : preview;
  const body = block.subarray(parseHead(block)?.length ?? block.length);
  return recordedRequestOf(method[0], body.toString(), headers['warmcrawl-variant']);
}

function entryOf(
  { headers, preview, location }: ScannedRecord,
  textEncoding: WarcCapture['textEncoding'],
): IndexedRecord | undefined {
  const type = headers['warc-type'];
  const key = targetKey(headers['warc-target-uri']);
  if (!key || (type !== 'response' && type !== 'revisit' && type !== 'resource')) return undefined;
  const response = type === 'resource' ? undefined : parseResponse(preview);
  const hasHeaders = response !== undefined && isFinalStatus(response.status);
  if (type === 'response' && !hasHeaders) return undefined;
  const truncated = type !== 'revisit' && ('warc-truncated' in headers || 'warc-segment-number' in headers);
  const contentType = headers['content-type'];
  const referredKey = targetKey(headers['warc-refers-to-target-uri']) ?? key;
  return {
    key,
    isTransient: truncated || (hasHeaders && isTransientResponse(key, response)),
    sent: undefined,
    textEncoding,
    fetchedAt: Date.parse(headers['warc-date'] ?? '') || 0,
    truncated,
    location,
    resource: type === 'resource' ? (contentType ? { 'content-type': contentType } : {}) : undefined,
    id: headers['warc-record-id'],
    concurrentTo: headers['warc-concurrent-to'],
    digest: headers['warc-payload-digest'],
    refersTo: type === 'revisit' ? { id: headers['warc-refers-to'], key: referredKey, hasHeaders } : undefined,
  };
}

/** The grammar of WARC 1.0 put the URI in angle brackets, and wget follows it. */
export function targetKey(uri: string | undefined): string | undefined {
  return uri === undefined ? undefined : lookupKey(uri.replace(/^<(.*)>$/, '$1'));
}

/** Gives a function from a revisit to the record that holds its body. */
function originalFinder(entries: IndexedRecord[]): (revisit: IndexedRecord) => IndexedRecord | undefined {
  const originals = entries.some((entry) => entry.refersTo) ? entries.filter((entry) => !entry.refersTo) : [];
  const byId = new Map(originals.map((entry) => [entry.id, entry]));
  const byDigest = new Map(originals.map((entry) => [entry.digest, entry]));
  const byKey = lastUsable(originals.filter(({ sent }) => !sent));
  byId.delete(undefined);
  byDigest.delete(undefined);
  return ({ refersTo, digest }) => {
    const named = byId.get(refersTo?.id) ?? byDigest.get(digest);
    // With a digest that matches nothing, the URL's other captures are known to hold other bodies.
    return named ?? (digest && refersTo?.hasHeaders ? undefined : byKey.get(refersTo?.key ?? ''));
  };
}
