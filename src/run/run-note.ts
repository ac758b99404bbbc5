// A run gets its row in the database only at its end. Until then this note stands for it, so that `status` can tell
// of a run that is under way, was killed, or failed before it could use the database.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Clock } from '../clock.js';
import { messageOf } from '../errors.js';
import { parseLine } from '../fs/lines.js';
import { mask } from '../secrets.js';
import { attempt, isLocked } from './lock.js';

export interface UnfinishedRun {
  /** Milliseconds since 1970. */
  startedAt: number;
  /** The error that ended the run. */
  error?: string;
}

const VERSION = 1;

const noteIn = (folder: string): string => join(folder, 'unfinished-run.json');

/** A note that cannot be written is no reason to stop a run. */
export class RunNote {
  #begunAt: number | undefined;
  #hasFailed = false;

  constructor(
    private readonly folder: string,
    private readonly clock: Clock,
  ) {}

  /** Call with the job's lock. Gives the function that ends the note, which must come before the lock is freed. */
  begin(startedAt: number): () => void {
    this.#begunAt = startedAt;
    this.#write({ startedAt });
    return () => {
      if (!this.#hasFailed) attempt(() => rmSync(noteIn(this.folder)));
    };
  }

  /** A run may fail before it has the lock, and must then leave the note of another that is under way. */
  fail(error: unknown): void {
    if (this.#begunAt === undefined && isLocked(this.folder)) return;
    this.#hasFailed = true;
    this.#write({ startedAt: this.#begunAt ?? this.clock.now(), error: mask(messageOf(error)) });
  }

  #write(run: UnfinishedRun): void {
    attempt(() => writeFileSync(noteIn(this.folder), JSON.stringify({ version: VERSION, ...run })));
  }
}

export function readRunNote(folder: string): (UnfinishedRun & { isRunning: boolean }) | undefined {
  // Looking at the lock on both sides keeps a run that starts or ends just now from passing for a killed one.
  const wasLocked = isLocked(folder);
  const note = parseLine<UnfinishedRun>(attempt(() => readFileSync(noteIn(folder), 'utf8')) ?? '');
  if (typeof note?.startedAt !== 'number') return undefined;
  return { ...note, isRunning: note.error === undefined && (wasLocked || isLocked(folder)) };
}
