// A download is written under a hidden name, so that no reader ever sees half of a file.
import { createHash, randomUUID } from 'node:crypto';
import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError } from '../errors.js';
import type { Receipt } from '../fetch/request/options.js';

const PARTIAL_NAME = /^\.([\da-f]{16})\.[\da-f-]{36}\.partial$/;

/** Enough of a file's start to tell its format. */
export const START_BYTES = 1024;

/** A finished download that still has its hidden name. */
export interface TempDownload {
  path: string;
  receipt: Receipt;
  /** Its first bytes. */
  start: Buffer;
}

export function partialName(mark: string): string {
  return `.${mark}.${randomUUID()}.partial`;
}

export function markInPartial(name: string): string | undefined {
  return PARTIAL_NAME.exec(name)?.[1];
}

/** Leaves nothing behind if it fails. */
export async function writePartial(
  folder: string,
  mark: string,
  body: AsyncIterable<Buffer> | Buffer[],
): Promise<TempDownload> {
  const fail = (cause: unknown): never => {
    throw fileError(`save a file in ${folder}`, cause);
  };
  const path = join(folder, partialName(mark));
  const hash = createHash('sha256');
  let start = Buffer.alloc(0);
  const file = await open(path, 'wx').catch(fail);
  try {
    for await (const chunk of body) {
      if (start.length < START_BYTES) start = Buffer.concat([start, chunk.subarray(0, START_BYTES - start.length)]);
      hash.update(chunk);
      await file.writeFile(chunk).catch(fail);
    }
    await file.sync().catch(fail);
    const { size, mtimeMs } = await file.stat();
    await file.close();
    return { path, start, receipt: { bytes: size, sha256: hash.digest('hex'), modified: mtimeMs } };
  } catch (error) {
    await file.close();
    await rm(path, { force: true });
    throw error;
  }
}
