import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { PageError } from '../errors.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import type { Receipt } from '../fetch/request/options.js';
import { FileFolder, inspect } from './folder.js';
import { fileName, markOf } from './names.js';
import { type TempDownload, writePartial } from './partial.js';
import { Staging } from './staging.js';

export interface DownloadsOptions {
  job: string;
  /** The job's `files` folder. */
  folder: string;
  /** Whether another job is known to keep its files there too. */
  isShared: boolean;
  /** Where downloads wait for `place`. Without it, each goes to the folder as soon as it is whole. */
  staging?: string | undefined;
  /** Neither creates nor changes the folder. */
  isDryRun?: boolean | undefined;
}

/** A file on disk. `name` is the one that it has, or will have, in the folder. */
export interface FileCopy {
  name: string;
  path: string;
}

/** One job's files during one run: those in its folder, and those that are staged. */
export class Downloads {
  readonly #folder: FileFolder;
  readonly #staging: Staging | undefined;

  constructor(private readonly options: DownloadsOptions) {
    this.#folder = new FileFolder(options.folder, options.isDryRun === true);
    this.#staging = options.staging === undefined ? undefined : new Staging(options.staging);
  }

  /**
   * Puts in place the staged files that `records` describe, and no others. It is safe to repeat. Give it the job's
   * committed records after each commit, and also before a run, which finishes the work of one that was killed.
   */
  place(records: Iterable<unknown>): void {
    if (!this.options.isDryRun) this.#staging?.place(records, this.#folder);
  }

  /** Removes all that is still staged. Call it last, once the run can no longer be resumed. */
  drop(): void {
    this.#staging?.remove();
  }

  /** The link's file in the folder, whatever it holds. */
  placed(link: string): FileCopy | undefined {
    const name = this.#folder.nameOf(this.#markOf(link)) ?? this.#folder.nameOf(markOf(link));
    return name === undefined ? undefined : { name, path: join(this.#folder.path, name) };
  }

  /** The link's staged file with this digest, or else its file in the folder. */
  copyOf(link: string, sha256: string): FileCopy | undefined {
    for (const mark of [this.#markOf(link), markOf(link)]) {
      const name = this.#staging?.nameOf(mark);
      const path = name && this.#staging?.pathOf(name, sha256);
      if (name && path) return { name, path };
    }
    return this.placed(link);
  }

  /** The caller removes the file, unless it passes it to `keep`. */
  write(link: string, body: AsyncIterable<Buffer> | Buffer[]): Promise<TempDownload> {
    return writePartial((this.#staging ?? this.#folder).path, this.#markOf(link), body);
  }

  /** An unchanged file is left untouched, for the sake of backups and of programs that watch the folder. */
  async keep(link: string, download: TempDownload, from: Pick<FetchResponse, 'url' | 'headers'>): Promise<Receipt> {
    const { path, receipt } = download;
    const placed = this.placed(link);
    const present = placed && (await inspect(placed.path));
    if (present?.sha256 === receipt.sha256) return present;
    if (!existsSync(path)) throw new PageError('cut-off', 'the download was removed while it was written');
    const name = this.#knownName(link) ?? fileName(link, from, this.#markOf(link));
    if (this.#staging) this.#staging.add(path, name, receipt.sha256);
    else this.#folder.moveIn(path, name);
    return receipt;
  }

  /**
   * A link keeps its name when its file changes. But a name from an earlier release is marked with the link alone, so
   * in a shared folder another job's records may describe that file, and it is not replaced.
   */
  #knownName(link: string): string | undefined {
    const mark = this.#markOf(link);
    const unowned = this.options.isShared ? undefined : this.#folder.nameOf(markOf(link));
    return this.#folder.nameOf(mark) ?? unowned ?? this.#staging?.nameOf(mark);
  }

  #markOf(link: string): string {
    return markOf(link, this.options.job);
  }
}
