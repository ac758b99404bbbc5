import { closeSync, constants, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileError } from '../errors.js';

const PREFIX = 'submitted-';

/** A run, or a round of one, that may have keys in Redis. */
export interface SubmittedRun {
  crawlId: string;
  /** The key by which it keeps other submitters from running the same job. */
  claimKey: string;
}

/**
 * A job's submissions, as one file each in its state folder. A file is written before its first key in Redis and
 * removed after its last, so whenever a submitter is killed, the next one knows what to clean up.
 */
export class Submissions {
  constructor(private readonly folder: string) {}

  list(): SubmittedRun[] {
    return this.#guarded(() =>
      readdirSync(this.folder)
        .filter((name) => name.startsWith(PREFIX))
        .map((name) => ({
          crawlId: name.slice(PREFIX.length),
          claimKey: readFileSync(join(this.folder, name), 'utf8'),
        })),
    );
  }

  add({ crawlId, claimKey }: SubmittedRun): void {
    // A resumed run writes the same text again. Emptying the file first would let a kill lose the key.
    const flags = constants.O_WRONLY | constants.O_CREAT;
    this.#guarded(() => {
      const file = openSync(join(this.folder, PREFIX + crawlId), flags);
      try {
        writeFileSync(file, claimKey);
      } finally {
        closeSync(file);
      }
    });
  }

  delete(crawlId: string): void {
    this.#guarded(() => rmSync(join(this.folder, PREFIX + crawlId), { force: true }));
  }

  #guarded<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (cause) {
      throw fileError(`keep the run's progress in ${this.folder}`, cause);
    }
  }
}
