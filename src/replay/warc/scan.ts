// warcio's reader is not used: it inflates in JavaScript, has no offsets inside a file gzipped as a whole, and
// does not tell a torn record from a whole one, which resuming depends on.
import { fstatSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import type { HeaderMap } from '../../fetch/fetcher.js';
import { inflateMember, isGzip, readAt } from './bytes.js';
import { MAX_HEAD, type MessageHead, parseHead } from './message.js';

/** Where a record's block is. */
export interface BlockLocation {
  /** The record's span in the file: a gzip member, if `gzipped`. */
  start: number;
  end: number;
  gzipped: boolean;
  /** Within the record, once inflated. */
  blockStart: number;
  blockLength: number;
}

export interface ScannedRecord {
  headers: HeaderMap;
  /** The start of the block: enough for the HTTP headers. */
  preview: Buffer;
  location: BlockLocation;
}

export interface Scan {
  /** Where the last whole record ends. */
  end: number;
  /** `torn`: what follows is cut off or damaged. `solid`: the file is not gzipped record by record. */
  outcome: 'whole' | 'torn' | 'solid';
}

const USUAL_HEAD = 8 * 1024;
/** Two line ends follow a block; careless writers leave a few more. */
const MAX_GAP = 16;

/** Calls `visit` with each whole record in turn, and holds only one record's headers in memory. */
export async function scanWarc(file: number, visit: (record: ScannedRecord) => void): Promise<Scan> {
  const { size } = fstatSync(file);
  const gzipped = isGzip(readAt(file, 0, 2));
  let end = 0;
  while (end < size) {
    const record = gzipped ? await gzippedRecord(file, end) : plainRecord(file, end, size);
    if (typeof record === 'string') return { end, outcome: record };
    visit(record);
    end = record.location.end;
  }
  return { end, outcome: 'whole' };
}

export function readBlock(file: number, { start, end, gzipped, blockStart, blockLength }: BlockLocation): Buffer {
  if (!gzipped) return readAt(file, start + blockStart, blockLength);
  const record = gunzipSync(readAt(file, start, end - start), { maxOutputLength: blockStart + blockLength + MAX_GAP });
  return record.subarray(blockStart, blockStart + blockLength);
}

function plainRecord(file: number, start: number, fileSize: number): ScannedRecord | 'torn' {
  let opening = readAt(file, start, USUAL_HEAD);
  let head = recordHead(opening);
  if (!head || (head.blockLength > USUAL_HEAD - head.length && !parseHead(opening.subarray(head.length)))) {
    opening = readAt(file, start, MAX_HEAD);
    head = recordHead(opening);
  }
  if (!head) return 'torn';
  const blockEnd = start + head.length + head.blockLength;
  if (blockEnd > fileSize) return 'torn';
  const gap = leadingLineEnds(readAt(file, blockEnd, MAX_GAP));
  return scanned(head, opening, { start, end: blockEnd + gap, gzipped: false });
}

async function gzippedRecord(file: number, start: number): Promise<ScannedRecord | 'torn' | 'solid'> {
  let opening: Buffer = Buffer.alloc(0);
  let head: RecordHead | undefined;
  let size = 0;
  const excess = (): number => size - (head ? head.length + head.blockLength + MAX_GAP : MAX_HEAD);
  const end = await inflateMember(file, start, (chunk) => {
    if (size < MAX_HEAD) opening = size === 0 ? chunk : Buffer.concat([opening, chunk]);
    size += chunk.length;
    head ??= recordHead(opening);
    return excess() <= 0;
  });
  if (head && excess() > 0) return 'solid';
  if (end === undefined) return 'torn';
  return !head || excess() < -MAX_GAP ? 'solid' : scanned(head, opening, { start, end, gzipped: true });
}

interface RecordHead extends MessageHead {
  blockLength: number;
}

function recordHead(opening: Buffer): RecordHead | undefined {
  const skipped = leadingLineEnds(opening);
  const head = parseHead(opening.subarray(skipped));
  const blockLength = head?.headers['content-length'] ?? '';
  if (!head?.firstLine.startsWith('WARC/') || !/^\d{1,15}$/.test(blockLength)) return undefined;
  return { ...head, length: skipped + head.length, blockLength: Number(blockLength) };
}

function leadingLineEnds(bytes: Buffer): number {
  let count = 0;
  while (bytes[count] === 0x0d || bytes[count] === 0x0a) count++;
  return count;
}

function scanned(
  head: RecordHead,
  opening: Buffer,
  span: Pick<BlockLocation, 'start' | 'end' | 'gzipped'>,
): ScannedRecord {
  const { headers, length: blockStart, blockLength } = head;
  const preview = opening.subarray(blockStart, blockStart + blockLength);
  return { headers, preview, location: { ...span, blockStart, blockLength } };
}
