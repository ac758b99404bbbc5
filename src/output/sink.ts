import { devNull } from 'node:os';
import { basename } from 'node:path';
import { codeOf, fileError, WarmcrawlError } from '../errors.js';
import { gzipped } from './gzip.js';
import { type Sink, StagedFile } from './staged-file.js';

/** Where a run's records go. They count only once they are committed. */
export interface Output {
  /** Gives a promise when the writer should wait for it before adding more. `jsons` spares making them again. */
  add(records: readonly object[], jsons?: string[]): Promise<void> | undefined;
  commit(): Promise<void>;
  /** Does nothing after `commit`. */
  discard(): void;
}

/** Whoever read standard output has had enough, as `head` does. */
export class ReaderGone extends WarmcrawlError {
  override name = 'ReaderGone';
}

/** `-` is standard output. A name that ends in `.gz` is compressed. */
export function openSink(path: string, stagingName = `${basename(path)}.${process.pid}`): Sink {
  if (path === devNull) return { write: () => undefined, commit: async () => {}, discard: () => {} };
  if (path === '-') return standardOutput();
  const file = new StagedFile(path, stagingName);
  return /\.gz$/i.test(path) ? gzipped(file) : file;
}

export async function writeWhole(path: string, text: string): Promise<void> {
  const sink = openSink(path);
  try {
    await sink.write(text);
    await sink.commit();
  } finally {
    sink.discard();
  }
}

/** Settles once standard output has taken `data`. */
export function writeOut(data: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(data, (error) => {
      if (!error) return resolve();
      const isClosed = /EPIPE|EOF|STREAM_DESTROYED/.test(codeOf(error) ?? '');
      reject(isClosed ? new ReaderGone('Standard output was closed.') : fileError('write to standard output', error));
    });
  });
}

function standardOutput(): Sink {
  // The write's callback reports the same error.
  const ignore = (): void => {};
  process.stdout.on('error', ignore);
  return { write: writeOut, commit: async () => {}, discard: () => process.stdout.off('error', ignore) };
}
