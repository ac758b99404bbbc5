import { randomUUID } from 'node:crypto';
import { closeSync, mkdirSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { fileError } from '../../errors.js';

const LENGTH_BYTES = 4;
const FIRST_TAIL_BYTES = 16 * 1024;
const MAX_TAIL_BYTES = 1024 * 1024;
const BLOCK_BYTES = 4096;
const CACHED_BLOCKS = 256;

/** Must not keep `bytes`, since the buffer is used again. */
export type EntryDecoder<Value> = (bytes: Buffer, start: number, end: number) => Value;

export const jsonIn: EntryDecoder<unknown> = (bytes, start, end) => JSON.parse(bytes.toString('utf8', start, end));

const lengthIn: EntryDecoder<number> = (bytes, start) => bytes.readUInt32BE(start);

/**
 * An append-only store for entries that are too many for memory. Each is found again by its offset, which is never 0.
 * The file is opened only once the entries outgrow a buffer, and is unlinked at once, so that a kill leaves none.
 */
export class TempFile {
  /** The latest entries, which follow those in the file. */
  #tail = Buffer.alloc(0);
  #tailBytes = 0;
  #fileBytes = 0;
  #descriptor: number | undefined;
  /** Entries are mostly read in the order in which they came, so one read of the file serves many. */
  readonly #cache: { start: number; bytes: Buffer }[] = [];

  constructor(private readonly folder: string) {}

  append(entry: string | Buffer): number {
    const length = Buffer.byteLength(entry);
    this.#makeRoom(LENGTH_BYTES + length);
    const at = this.#tail.writeUInt32BE(length, this.#tailBytes);
    if (typeof entry === 'string') this.#tail.write(entry, at);
    else entry.copy(this.#tail, at);
    this.#tailBytes = at + length;
    return this.#fileBytes + at;
  }

  read<Value>(offset: number, decode: EntryDecoder<Value>): Value {
    return this.#decodeAt(offset, this.#decodeAt(offset - LENGTH_BYTES, LENGTH_BYTES, lengthIn), decode);
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #makeRoom(bytes: number): void {
    if (this.#tailBytes + bytes <= this.#tail.length) return;
    if (this.#tailBytes + bytes > MAX_TAIL_BYTES) this.#flush();
    const needed = this.#tailBytes + bytes;
    if (needed <= this.#tail.length) return;
    const tail = Buffer.allocUnsafe(Math.max(needed, FIRST_TAIL_BYTES, Math.min(2 * needed, MAX_TAIL_BYTES)));
    this.#tail.copy(tail, 0, 0, this.#tailBytes);
    this.#tail = tail;
  }

  #flush(): void {
    this.#withFile((descriptor) => {
      for (let done = 0; done < this.#tailBytes;)
        done += writeSync(descriptor, this.#tail, done, this.#tailBytes - done, this.#fileBytes + done);
    });
    this.#fileBytes += this.#tailBytes;
    this.#tailBytes = 0;
  }

  #decodeAt<Value>(position: number, length: number, decode: EntryDecoder<Value>): Value {
    const inTail = position - this.#fileBytes;
    if (inTail >= 0) return decode(this.#tail, inTail, inTail + length);
    const inBlock = position % BLOCK_BYTES;
    const start = position - inBlock;
    const isInWholeBlock = inBlock + length <= BLOCK_BYTES && start + BLOCK_BYTES <= this.#fileBytes;
    if (isInWholeBlock) return decode(this.#block(start), inBlock, inBlock + length);
    return decode(this.#fill(Buffer.allocUnsafe(length), position), 0, length);
  }

  #block(start: number): Buffer {
    const slot = (start / BLOCK_BYTES) % CACHED_BLOCKS;
    const cached = this.#cache[slot];
    if (cached?.start === start) return cached.bytes;
    const bytes = this.#fill(cached?.bytes ?? Buffer.allocUnsafeSlow(BLOCK_BYTES), start);
    this.#cache[slot] = { start, bytes };
    return bytes;
  }

  #fill(bytes: Buffer, position: number): Buffer {
    this.#withFile((descriptor) => readSync(descriptor, bytes, 0, bytes.length, position));
    return bytes;
  }

  #withFile(work: (descriptor: number) => void): void {
    try {
      if (this.#fileBytes === 0) this.#descriptor ??= this.#open();
      work(this.#descriptor as number);
    } catch (error) {
      throw fileError(`hold the run's pages in ${this.folder}`, error);
    }
  }

  #open(): number {
    mkdirSync(this.folder, { recursive: true });
    const file = join(this.folder, `.scratch-${randomUUID()}.partial`);
    const descriptor = openSync(file, 'w+');
    rmSync(file);
    return descriptor;
  }
}
