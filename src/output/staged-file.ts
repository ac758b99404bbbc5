import {
  chmodSync,
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileError, WarmcrawlError } from '../errors.js';
import { renamePatiently } from '../fs/rename.js';

/** Somewhere to write text that counts only once it is committed. */
export interface Sink {
  /** Gives a promise when the writer should wait for it before writing more. */
  write(text: string): Promise<void> | undefined;
  commit(): Promise<void>;
  /** Does nothing after `commit`. */
  discard(): void;
}

const BUFFER_BYTES = 64 * 1024;
/** Of UTF-8, for each unit of a string's `length`. */
const MOST_BYTES_PER_UNIT = 3;

/** A file that is written beside its place and moved there whole, so that a failed run leaves the last good one. */
export class StagedFile implements Sink {
  readonly stagingPath: string;
  /** Where `path` leads, through any links. */
  readonly target: string;
  #descriptor: number | undefined;
  readonly #buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  #used = 0;

  constructor(
    private readonly path: string,
    stagingName = basename(path),
  ) {
    try {
      this.target = existsSync(path) ? realpathSync(path) : path;
      const existing = statSync(this.target, { throwIfNoEntry: false });
      if (existing && !existing.isFile()) {
        throw new WarmcrawlError(`Cannot write ${path}: it is a folder or a device. Name a file.`);
      }
      this.stagingPath = join(dirname(this.target), `.${stagingName}.partial`);
      mkdirSync(dirname(this.target), { recursive: true });
      this.#descriptor = openSync(this.stagingPath, 'w');
      if (existing) chmodSync(this.stagingPath, existing.mode);
    } catch (error) {
      throw fileError(`write ${path}`, error);
    }
  }

  write(text: string): undefined {
    const mostBytes = MOST_BYTES_PER_UNIT * text.length;
    if (this.#used + mostBytes > BUFFER_BYTES) this.flush();
    if (mostBytes > BUFFER_BYTES) this.writeBytes(Buffer.from(text));
    else this.#used += this.#buffer.write(text, this.#used);
  }

  flush(): void {
    this.writeBytes(this.#buffer.subarray(0, this.#used));
    this.#used = 0;
  }

  /** Goes past the buffer, so it is not to be mixed with `write`. */
  writeBytes(bytes: Buffer): void {
    try {
      writeFileSync(this.#descriptor as number, bytes);
    } catch (error) {
      throw fileError(`write ${this.path}`, error);
    }
  }

  async commit(): Promise<void> {
    this.flush();
    try {
      renamePatiently(this.stagingPath, this.target);
    } catch (error) {
      throw fileError(`write ${this.path}`, error);
    }
    this.#close();
  }

  discard(): void {
    if (this.#descriptor === undefined) return;
    this.#close();
    rmSync(this.stagingPath, { force: true });
  }

  #close(): void {
    closeSync(this.#descriptor as number);
    this.#descriptor = undefined;
  }
}
