import { randomUUID } from 'node:crypto';
import { closeSync, existsSync, openSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { fileError, WarmcrawlError } from '../errors.js';
import { parseLine, readLines } from '../fs/lines.js';

const VERSION = 1;
const LONGEST_WAIT = 1000;

interface Header {
  version: number;
  /** Stands for all that decides the run's result. */
  fingerprint: string;
  crawlId: string;
}

export interface CheckpointTerms {
  file: string;
  fingerprint: string;
  fresh: boolean;
  /** The earliest last write that is still trusted, in milliseconds since 1970. */
  notBefore: number;
  notify(message: string): void;
}

/**
 * A run's progress, as a file to which each visit adds one line. A line is handed to the system in one write
 * before the run goes on, so after `kill -9` the file holds every visit that cost a request, and at most one torn line.
 */
export class Checkpoint<Entry> {
  /** The id of an unfinished run that was found here and is not resumed. */
  readonly supersededId: string | undefined;
  readonly #unwritten: Entry[] = [];
  #waitingSince = 0;
  #header: Header;
  #isResumed: boolean;
  #descriptor: number | undefined;

  constructor(private readonly terms: CheckpointTerms) {
    const found = this.#guarded(() => readHeader(terms.file));
    const objection = found && objectionTo(found, terms);
    if (objection) terms.notify(`Starting over: ${objection}.`);
    this.supersededId = objection ? found.crawlId : undefined;
    this.#isResumed = Boolean(found && !objection);
    this.#header = found && !objection ? found : this.#begin();
  }

  get crawlId(): string {
    return this.#header.crawlId;
  }

  get isResumed(): boolean {
    return this.#isResumed;
  }

  /** What earlier processes wrote. Read it to the end before appending: that cuts off a torn line. */
  *earlier(): Generator<Entry, void> {
    if (!this.#isResumed) return;
    let soundBytes = 0;
    for (const { bytes, start, end } of readLines(this.terms.file)) {
      const entry = parseLine<Entry>(bytes);
      if (entry === undefined) break;
      soundBytes = end;
      if (start > 0) yield entry;
    }
    // Truncating touches the file, and a resume that gets nothing done must not make old progress look new.
    this.#guarded(() => statSync(this.terms.file).size > soundBytes && truncateSync(this.terms.file, soundBytes));
  }

  /** An entry that `mayWait` costs nothing to make again, so it is written only with a later one. */
  append(entry: Entry, mayWait = false): void {
    if (this.#unwritten.push(entry) === 1) this.#waitingSince = performance.now();
    if (!mayWait || performance.now() - this.#waitingSince > LONGEST_WAIT) this.#write();
  }

  startOver(reason: string): void {
    this.terms.notify(`Starting over: ${reason}.`);
    this.#isResumed = false;
    this.#header = this.#begin();
  }

  close(): void {
    try {
      if (this.#unwritten.length > 0) this.#write();
    } finally {
      if (this.#descriptor !== undefined) closeSync(this.#descriptor);
      this.#descriptor = undefined;
    }
  }

  remove(): void {
    this.#unwritten.length = 0;
    this.close();
    rmSync(this.terms.file, { force: true });
  }

  #write(): void {
    const lines = this.#unwritten.splice(0).map((entry) => `${JSON.stringify(entry)}\n`);
    this.#guarded(() => {
      this.#descriptor ??= openSync(this.terms.file, 'a');
      writeFileSync(this.#descriptor, lines.join(''));
    });
  }

  #begin(): Header {
    const header = { version: VERSION, fingerprint: this.terms.fingerprint, crawlId: randomUUID() };
    this.#guarded(() => writeFileSync(this.terms.file, `${JSON.stringify(header)}\n`));
    return header;
  }

  #guarded<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw fileError(`keep the run's progress in ${this.terms.file}`, error);
    }
  }
}

function readHeader(file: string): Header | undefined {
  if (!existsSync(file)) return undefined;
  const [first] = readLines(file);
  return first && parseLine<Header>(first.bytes);
}

function objectionTo(found: Header, { file, fingerprint, fresh, notBefore }: CheckpointTerms): string | undefined {
  if (fresh) return 'a fresh run was asked for, so the interrupted one is dropped';
  if (statSync(file).mtimeMs < notBefore) return 'the interrupted run is too old to trust (queue.resumeWithin)';
  if (found.version > VERSION) {
    throw new WarmcrawlError(
      `${file} holds a run that a newer warmcrawl began. Upgrade to resume it, or use --fresh to start over.`,
    );
  }
  if (found.fingerprint !== fingerprint) return 'the job has changed since it was interrupted';
  return undefined;
}
