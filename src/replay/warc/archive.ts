import { closeSync, createReadStream, mkdtempSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { constants, createGunzip } from 'node:zlib';
import { codeOf, fileError, PageError } from '../../errors.js';
import { bodyTooLarge } from '../../fetch/transport/codings.js';
import type { Archive, Recorded } from '../archive.js';
import { indexWarc, type WarcCapture } from './captures.js';
import { decodePayload, type HttpResponse, MAX_HEAD, parseResponse, recordedCutOff } from './message.js';
import { type BlockLocation, readBlock } from './scan.js';

/** Keeps only each response's offset in memory, and reads it when asked. */
export async function openWarc(path: string): Promise<Archive> {
  let file = openSync(path, 'r');
  try {
    let index = await indexWarc(file);
    if (index.outcome === 'solid') {
      const unpacked = await unpack(path);
      closeSync(file);
      file = unpacked;
      index = await indexWarc(file);
    }
    const { captures, outcome, end } = index;
    if (end === 0) {
      throw new Error('it holds no whole WARC record. Check that it is a WARC file and was copied in full');
    }
    const torn = outcome === 'whole' ? '' : `it is cut off or damaged after byte ${end}`;
    if (captures.size === 0) throw new Error(`${torn || 'it holds no HTTP response'}. Record it again`);
    return {
      async find(wanted, maxBody) {
        const capture = captures.find(wanted);
        return capture && read(file, capture, maxBody);
      },
      advice: torn ? `${torn}, so record it again` : 'record the run again with --record',
      close: () => closeSync(file),
    };
  } catch (error) {
    closeSync(file);
    throw error;
  }
}

/** One long gzip stream cannot be entered in the middle, so it is inflated to a temporary file. */
async function unpack(path: string): Promise<number> {
  let file: number | undefined;
  try {
    const folder = mkdtempSync(join(tmpdir(), 'warmcrawl-'));
    const unpacked = openSync(join(folder, 'unpacked.warc'), 'w+', 0o600);
    file = unpacked;
    // Without a name it vanishes when closed, even if the process is killed.
    rmSync(folder, { recursive: true });
    // A sync flush at the end keeps what precedes a cut.
    const gunzip = createGunzip({ finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 256 * 1024 });
    await pipeline(createReadStream(path), gunzip, async (chunks: AsyncIterable<Buffer>) => {
      for await (const chunk of chunks) writeFileSync(unpacked, chunk);
    });
    return unpacked;
  } catch (cause) {
    if (file !== undefined) closeSync(file);
    if (codeOf(cause)?.startsWith('Z_')) {
      throw new Error('its gzip data is damaged. Copy or record it again', { cause });
    }
    throw fileError(`unpack ${path} in ${tmpdir()} (TMPDIR)`, cause);
  }
}

async function read(file: number, capture: WarcCapture, maxBody: number): Promise<Recorded> {
  const { location, resource, revisit, fetchedAt, sent, textEncoding } = capture;
  if (capture.truncated) throw recordedCutOff();
  const original = resource
    ? { status: 200, headers: resource, payload: blockAt(file, location, maxBody) }
    : responseAt(file, location, maxBody, textEncoding);
  const { status, headers } = revisit ? responseAt(file, revisit, maxBody) : original;
  const bytes = sent?.method === 'HEAD' ? Buffer.alloc(0) : await decodePayload(original, maxBody);
  return { status, headers, bytes, fetchedAt };
}

function responseAt(file: number, location: BlockLocation, maxBody: number, encoding?: BufferEncoding): HttpResponse {
  const response = parseResponse(blockAt(file, location, maxBody), encoding);
  if (!response) throw damagedRecord(location);
  return response;
}

function blockAt(file: number, location: BlockLocation, maxBody: number): Buffer {
  // Chunking can make a block longer than its body, but not twice as long.
  if (location.blockLength > 2 * maxBody + MAX_HEAD) throw bodyTooLarge(maxBody);
  try {
    const block = readBlock(file, location);
    if (block.length === location.blockLength) return block;
  } catch (cause) {
    throw damagedRecord(location, cause);
  }
  throw damagedRecord(location);
}

function damagedRecord({ start }: BlockLocation, cause?: unknown): PageError {
  return new PageError('encoding', `its record at byte ${start} of the archive is damaged; record it again`, { cause });
}
