import { createHash } from 'node:crypto';
import {
  accessSync,
  constants,
  copyFileSync,
  createReadStream,
  existsSync,
  mkdirSync,
  readdirSync,
  rmSync,
  statSync,
  utimesSync,
} from 'node:fs';
import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, fileError } from '../errors.js';
import type { Receipt } from '../fetch/request/options.js';
import { renamePatiently } from '../fs/rename.js';
import { markIn } from './names.js';
import { markInPartial, partialName } from './partial.js';

/** A download in progress writes far more often than this. */
const ABANDONED_AFTER = 3600 * 1000;
/** A copy to another disk keeps a file's time only to the microsecond. */
const TIME_PRECISION_MS = 0.002;

/** The folder that the user sees. Each file is found by the mark in its name, so there is no index to keep. */
export class FileFolder {
  readonly #names = new Map<string, string>();
  /** The partial files that were here at the start, by mark. They may be those of a crawl that is still running. */
  readonly #leftovers = new Map<string, string[]>();

  constructor(
    readonly path: string,
    private readonly isReadOnly: boolean,
  ) {
    try {
      if (!isReadOnly) {
        mkdirSync(path, { recursive: true });
        accessSync(path, constants.W_OK);
      }
      for (const name of existsSync(path) ? readdirSync(path).sort() : []) this.#note(name);
    } catch (cause) {
      throw fileError(`keep files in ${path}`, cause);
    }
  }

  nameOf(mark: string): string | undefined {
    return this.#names.get(mark);
  }

  /** Moves the file at `source` here in one step, in place of any with that name. */
  moveIn(source: string, name: string): void {
    const mark = markIn(name) as string;
    const target = join(this.path, name);
    try {
      for (const leftover of this.#leftovers.get(mark)?.splice(0) ?? []) rmSync(leftover, { force: true });
      try {
        renamePatiently(source, target);
      } catch (error) {
        if (codeOf(error) !== 'EXDEV') throw error;
        moveAcrossDisks(source, join(this.path, partialName(mark)), target);
      }
    } catch (cause) {
      throw fileError(`save ${target}`, cause);
    }
    this.#names.set(mark, name);
  }

  #note(name: string): void {
    const leftFor = markInPartial(name);
    if (!leftFor) {
      const mark = markIn(name);
      if (mark && !this.#names.has(mark)) this.#names.set(mark, name);
      return;
    }
    if (this.isReadOnly) return;
    const path = join(this.path, name);
    const written = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (Date.now() - written > ABANDONED_AFTER) rmSync(path, { force: true });
    else this.#leftovers.set(leftFor, [...(this.#leftovers.get(leftFor) ?? []), path]);
  }
}

/** The source is removed last, so a kill leaves it for the next try. */
function moveAcrossDisks(source: string, partial: string, target: string): void {
  try {
    const { atimeMs, mtimeMs } = statSync(source);
    copyFileSync(source, partial);
    renamePatiently(partial, target);
    utimesSync(target, atimeMs / 1000, mtimeMs / 1000);
    rmSync(source);
  } finally {
    rmSync(partial, { force: true });
  }
}

/** Describes the file at `path`. It is read only if its size or time differs from that of `expected`. */
export async function inspect(path: string, expected?: Receipt): Promise<Receipt | undefined> {
  try {
    const stats = await lstat(path);
    if (!stats.isFile()) return undefined;
    if (stats.size === expected?.bytes && Math.abs(stats.mtimeMs - expected.modified) < TIME_PRECISION_MS) {
      return expected;
    }
    const hash = createHash('sha256');
    for await (const chunk of createReadStream(path)) hash.update(chunk);
    return { bytes: stats.size, sha256: hash.digest('hex'), modified: stats.mtimeMs };
  } catch (cause) {
    if (codeOf(cause) === 'ENOENT') return undefined;
    throw fileError(`read ${path}`, cause);
  }
}
