import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileError } from '../errors.js';
import { renamePatiently } from '../fs/rename.js';
import type { FileFolder } from './folder.js';
import { markIn } from './names.js';

const STAGED_NAME = /^[\da-f]{64}\.(.+)$/;

/**
 * Downloads that wait for their run's commit. Each is stored as `<sha256>.<name>`, so a record is all that is needed to
 * find its file, and no journal has to survive a kill. The caller must hold the job's lock.
 */
export class Staging {
  readonly #entries = new Set<string>();
  readonly #names = new Map<string, string>();

  constructor(readonly path: string) {
    this.#guarded(() => {
      mkdirSync(path, { recursive: true });
      for (const entry of readdirSync(path)) {
        const name = STAGED_NAME.exec(entry)?.[1];
        if (name) this.#note(entry, name);
        else rmSync(join(path, entry), { recursive: true, force: true });
      }
    });
  }

  nameOf(mark: string): string | undefined {
    return this.#names.get(mark);
  }

  /** Undefined unless these bytes are staged under this name. */
  pathOf(name: string, sha256: string): string | undefined {
    const entry = `${sha256}.${name}`;
    return this.#entries.has(entry) ? join(this.path, entry) : undefined;
  }

  add(source: string, name: string, sha256: string): void {
    const entry = `${sha256}.${name}`;
    this.#guarded(() => renamePatiently(source, join(this.path, entry)));
    this.#note(entry, name);
  }

  /** Moves the files that `records` describe into `folder`. Reads no more records once nothing is staged. */
  place(records: Iterable<unknown>, folder: FileFolder): void {
    if (this.#entries.size === 0) return;
    for (const record of records) {
      for (const { path: name, sha256 } of filesIn(record)) {
        const source = this.pathOf(name, sha256);
        if (!source) continue;
        folder.moveIn(source, name);
        this.#entries.delete(`${sha256}.${name}`);
      }
      if (this.#entries.size === 0) return;
    }
  }

  remove(): void {
    this.#guarded(() => rmSync(this.path, { recursive: true, force: true }));
    this.#entries.clear();
    this.#names.clear();
  }

  #note(entry: string, name: string): void {
    this.#entries.add(entry);
    this.#names.set(markIn(name) ?? '', name);
  }

  #guarded(work: () => void): void {
    try {
      work();
    } catch (cause) {
      throw fileError(`keep downloads in ${this.path}`, cause);
    }
  }
}

/** The values of `as: file` fields, at any depth. */
function* filesIn(value: unknown): Generator<{ path: string; sha256: string }, void> {
  if (!value || typeof value !== 'object') return;
  const { path, sha256 } = value as Record<string, unknown>;
  if (typeof path === 'string' && typeof sha256 === 'string') yield { path, sha256 };
  for (const part of Object.values(value)) yield* filesIn(part);
}
