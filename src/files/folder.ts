import { createHash, randomUUID } from 'node:crypto';
import { accessSync, constants, createReadStream, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { lstat, open, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, fileError, PageError } from '../errors.js';
import type { Receipt } from '../fetch/request/options.js';
import { markIn } from './names.js';

const PARTIAL_NAME = /^\.([\da-f]{16})\.[\da-f-]{36}\.partial$/;
/** A download in progress writes far more often than this. */
const ABANDONED_AFTER = 3600 * 1000;

/** A whole download that has not taken its place yet. */
export interface Staged {
  receipt: Receipt;
  /** Its first bytes. */
  start: Buffer;
  read(): Promise<Buffer>;
  /** `name` counts only for a link that has no file yet, so that a path stays as it is. */
  commit(name: string): Promise<Receipt>;
  discard(): Promise<void>;
}

const START_BYTES = 1024;

/** A job's files, each known by the mark in its name. The folder itself is the only index. */
export class FileFolder {
  readonly #names = new Map<string, string>();
  readonly #leftovers = new Map<string, string[]>();

  constructor(private readonly path: string) {
    try {
      mkdirSync(path, { recursive: true });
      accessSync(path, constants.W_OK);
      for (const name of readdirSync(path).sort()) this.#note(name);
    } catch (cause) {
      throw fileError(`keep files in ${path}`, cause);
    }
  }

  nameOf(mark: string): string | undefined {
    return this.#names.get(mark);
  }

  read(mark: string): Promise<Buffer> {
    return readFile(join(this.path, this.#names.get(mark) ?? ''));
  }

  /** What is on disk now. The file is read only if its size or time is not that of `expected`. */
  async inspect(mark: string, expected?: Receipt): Promise<Receipt | undefined> {
    const name = this.#names.get(mark);
    if (name === undefined) return undefined;
    const path = join(this.path, name);
    try {
      const stats = await lstat(path);
      if (!stats.isFile()) return undefined;
      if (stats.size === expected?.bytes && stats.mtimeMs === expected.modified) return expected;
      const hash = createHash('sha256');
      for await (const chunk of createReadStream(path)) hash.update(chunk);
      return { bytes: stats.size, sha256: hash.digest('hex'), modified: stats.mtimeMs };
    } catch (cause) {
      if (codeOf(cause) === 'ENOENT') return undefined;
      throw fileError(`read ${path}`, cause);
    }
  }

  /** Writes `body` beside its place. Nothing is left of one that fails. */
  async stage(mark: string, body: AsyncIterable<Buffer> | Buffer[]): Promise<Staged> {
    const partial = join(this.path, `.${mark}.${randomUUID()}.partial`);
    const discard = (): Promise<void> => rm(partial, { force: true });
    const hash = createHash('sha256');
    let start = Buffer.alloc(0);
    for (const name of this.#leftovers.get(mark)?.splice(0) ?? []) await rm(join(this.path, name), { force: true });

    const file = await open(partial, 'wx').catch(this.#fail);
    try {
      for await (const chunk of body) {
        if (start.length < START_BYTES) start = Buffer.concat([start, chunk.subarray(0, START_BYTES)]);
        hash.update(chunk);
        await file.writeFile(chunk).catch(this.#fail);
      }
      await file.sync().catch(this.#fail);
      const { size, mtimeMs } = await file.stat();
      await file.close();
      const receipt = { bytes: size, sha256: hash.digest('hex'), modified: mtimeMs };
      const commit = (name: string): Promise<Receipt> => this.#commit(mark, partial, name, receipt);
      return { receipt, start, read: () => readFile(partial), commit, discard };
    } catch (error) {
      await file.close();
      await discard();
      throw error;
    }
  }

  /** An unchanged file is left untouched, for the sake of backups and of programs that watch the folder. */
  async #commit(mark: string, partial: string, offered: string, receipt: Receipt): Promise<Receipt> {
    const present = await this.inspect(mark);
    if (present?.sha256 === receipt.sha256) return present;
    const name = this.#names.get(mark) ?? offered;
    await rename(partial, join(this.path, name)).catch((cause: unknown) => {
      if (codeOf(cause) === 'ENOENT') throw new PageError('cut-off', 'the download was removed while it was written');
      this.#fail(cause);
    });
    this.#names.set(mark, name);
    return receipt;
  }

  /** What a killed run left goes when its link is downloaded again, or once it cannot be another run's work. */
  #note(name: string): void {
    const leftFor = PARTIAL_NAME.exec(name)?.[1];
    if (!leftFor) {
      const mark = markIn(name);
      if (mark && !this.#names.has(mark)) this.#names.set(mark, name);
      return;
    }
    const path = join(this.path, name);
    const written = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (Date.now() - written > ABANDONED_AFTER) rmSync(path, { force: true });
    else this.#leftovers.set(leftFor, [...(this.#leftovers.get(leftFor) ?? []), name]);
  }

  readonly #fail = (cause: unknown): never => {
    throw fileError(`save a file in ${this.path}`, cause);
  };
}
