import { codeOf, fileError, WarmcrawlError } from '../errors.js';
import { type Sink, StagedFile } from './staged-file.js';

/** Whoever read standard output has had enough, as `head` does. */
export class ReaderGone extends WarmcrawlError {
  override name = 'ReaderGone';
}

/** `-` is standard output. */
export function openSink(path: string, owner?: string): Sink {
  return path === '-' ? standardOutput() : new StagedFile(path, owner);
}

export async function writeWhole(path: string, text: string): Promise<void> {
  const sink = openSink(path, String(process.pid));
  try {
    await sink.write(text);
    await sink.commit();
  } finally {
    sink.discard();
  }
}

function standardOutput(): Sink {
  const stream = process.stdout;
  const send = (text: string): Promise<void> =>
    new Promise((resolve, reject) => {
      stream.write(text, (error) => {
        if (!error) resolve();
        else if (/EPIPE|STREAM_DESTROYED/.test(codeOf(error) ?? ''))
          reject(new ReaderGone('Standard output was closed.'));
        else reject(fileError('write to standard output', error));
      });
    });
  // The write's callback reports the same error.
  const ignore = (): void => {};
  stream.on('error', ignore);
  return { write: send, commit: async () => {}, discard: () => stream.off('error', ignore) };
}
