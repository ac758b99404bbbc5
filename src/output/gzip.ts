import { finished } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { Sink, StagedFile } from './staged-file.js';

const BUFFER_CHARS = 64 * 1024;

/** Compresses off the main thread, into one gzip member, since some readers stop after the first. */
export function gzipped(file: StagedFile): Sink {
  const gzip = createGzip();
  let buffer = '';
  gzip.on('data', (bytes: Buffer) => {
    try {
      file.writeBytes(bytes);
    } catch (error) {
      gzip.destroy(error as Error);
    }
  });
  const ended = finished(gzip);
  // The next write or the commit reports it.
  ended.catch(() => {});

  return {
    write(text) {
      buffer += text;
      if (buffer.length < BUFFER_CHARS) return undefined;
      const batch = buffer;
      buffer = '';
      return new Promise((resolve, reject) => {
        gzip.write(batch, (error) => (error || gzip.errored ? reject(gzip.errored ?? error) : resolve()));
      });
    },
    async commit() {
      gzip.end(buffer);
      await ended;
      await file.commit();
    },
    discard() {
      gzip.removeAllListeners('data').destroy();
      file.discard();
    },
  };
}
