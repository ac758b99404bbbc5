import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type ChangeReader, type Delivery, linesOf } from '../database/readers.js';
import { fileError } from '../errors.js';
import { parseLine } from '../fs/lines.js';
import { toJson } from '../output/formats.js';
import { linesIn } from '../output/read.js';
import type { Sink } from '../output/staged-file.js';
import type { Change } from '../report/summary.js';

/** Each name has its own cursor, so a run by hand with another `--changes` takes nothing from the nightly file. */
export const CHANGES_FILES = 'changes:';

/** The changes file as a reader. A run replaces it, unless its name has a date or a time: then it is added to. */
export class ChangesFile implements ChangeReader {
  readonly name: string;
  /** How many removals it has written. */
  removed = 0;

  constructor(
    private readonly template: string,
    private readonly path: string,
    private readonly sink: Sink,
  ) {
    this.name = CHANGES_FILES + (path === '-' ? path : resolve(template));
  }

  async take({ batches, identity }: Delivery): Promise<void> {
    const lastSeq = /\{(date|time)\}/.test(this.template) ? await this.#copyEarlierLines() : 0;
    // A run that was killed may have written some batches, and the file itself shows which.
    const written = batches.findIndex(({ after, upTo }) => after < lastSeq && lastSeq <= upTo);
    for (const change of linesOf({ batches: batches.slice(written + 1), identity })) {
      if (change.change === 'removed') this.removed++;
      await this.sink.write(`${toJson(change)}\n`);
    }
    await this.sink.commit();
  }

  /** Copies them rather than appending, so that the file is whole at every moment. Gives the last line's `seq`. */
  async #copyEarlierLines(): Promise<number> {
    let last = '';
    try {
      for await (last of existsSync(this.path) ? linesIn(this.path) : []) await this.sink.write(`${last}\n`);
    } catch (error) {
      throw fileError(`add to ${this.path}`, error);
    }
    return parseLine<Change>(last)?.seq ?? 0;
  }
}
