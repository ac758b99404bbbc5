import { closeSync, openSync, readSync } from 'node:fs';

const CHUNK_BYTES = 64 * 1024;
const NEWLINE = 0x0a;

export interface FileLine {
  /** Without the line break. Good only until the next line is read. */
  bytes: Buffer;
  /** Byte offsets; `end` is after the line break. */
  start: number;
  end: number;
}

/** The whole lines of a file, read a piece at a time. A last line without its break was torn, and is left out. */
export function* readLines(file: string): Generator<FileLine, void> {
  const descriptor = openSync(file, 'r');
  try {
    let chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    let held = chunk.subarray(0, 0);
    let offset = 0;
    for (;;) {
      if (held.length * 2 > chunk.length) chunk = Buffer.allocUnsafe(chunk.length * 2);
      held.copy(chunk);
      const read = readSync(descriptor, chunk, held.length, chunk.length - held.length, null);
      if (read === 0) return;
      const data = chunk.subarray(0, held.length + read);
      let from = 0;
      for (let to = data.indexOf(NEWLINE); to >= 0; to = data.indexOf(NEWLINE, from)) {
        yield { bytes: data.subarray(from, to), start: offset + from, end: offset + to + 1 };
        from = to + 1;
      }
      held = data.subarray(from);
      offset += from;
    }
  } finally {
    closeSync(descriptor);
  }
}

/** Undefined for a damaged line. */
export function parseLine<Value>(line: Buffer | string): Value | undefined {
  try {
    return JSON.parse(line.toString()) as Value;
  } catch {
    return undefined;
  }
}
