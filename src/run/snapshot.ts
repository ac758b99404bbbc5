import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import type { ScrapedRecord } from '../crawl/task.js';
import { DIGEST_LENGTH } from '../digest.js';
import { fileError, WarmcrawlError } from '../errors.js';
import { type Line, parseLine, readLines } from '../lines.js';
import { StagedFile } from '../output/staged-file.js';

const VERSION = 1;
const CHECKSUM_LENGTH = 8;
const ID_AT = '["'.length;

interface Header {
  version: number;
  route?: string | undefined;
}

/**
 * A line of a snapshot. `id`: the record's digest, then a checksum of the two values that follow.
 * `isAlone`: its page had no other record and no links, so it can hide nothing else.
 */
export type Row = [id: string, page: string, isAlone: boolean, record: ScrapedRecord];

/** A row that has not been parsed, since most never need to be. */
export interface RawRow {
  digest: string;
  bytes: Buffer;
}

type Span = Pick<Line, 'start' | 'end'>;

/** A job's records as of its last run, and the file that will replace them. A run that changes nothing writes none. */
export class Snapshot {
  /** Undefined when there was no earlier run. */
  readonly earlier: Header | undefined;
  readonly #staged: StagedFile;
  /** While this run has only repeated the earlier one: the rows that it has yet to repeat, and those that it has. */
  #same: { toCome: Map<string, Span>; repeated: Span[] } | undefined;

  /** `routeAfter` gives the route to note in the new file. */
  constructor(
    private readonly file: string,
    routeAfter: (earlier: Header | undefined) => string,
  ) {
    this.earlier = readHeader(file);
    const header: Header = { version: VERSION, route: routeAfter(this.earlier) };
    if (header.route === this.earlier?.route) {
      this.#same = { toCome: new Map(), repeated: [] };
      for (const { bytes, start, end } of linesOf(file)) {
        this.#same.toCome.set(bytes.toString('latin1', ID_AT, ID_AT + DIGEST_LENGTH + CHECKSUM_LENGTH), { start, end });
      }
    }
    this.#staged = new StagedFile(file);
    this.#staged.write(`${JSON.stringify(header)}\n`);
  }

  get isUnchanged(): boolean {
    return this.#same?.toCome.size === 0;
  }

  add(digest: string, page: string, isAlone: boolean, json: string): void {
    const place = `${JSON.stringify(page)},${isAlone}`;
    const id = digest + crc32(place).toString(16).padStart(CHECKSUM_LENGTH, '0');
    const span = this.#same?.toCome.get(id);
    if (span) {
      this.#same?.toCome.delete(id);
      this.#same?.repeated.push(span);
    } else {
      this.#catchUp();
      this.#staged.write(`["${id}",${place},${json}]\n`);
    }
  }

  carryOver(row: Row): void {
    this.#catchUp();
    this.#staged.write(`${JSON.stringify(row)}\n`);
  }

  earlierRows(): Iterable<RawRow> {
    return this.earlier ? rowsOf(this.file) : [];
  }

  newRows(): Iterable<RawRow> {
    this.#catchUp();
    this.#staged.flush();
    return rowsOf(this.#staged.stagingPath);
  }

  async commit(): Promise<void> {
    if (this.isUnchanged) return;
    this.#catchUp();
    await this.#staged.commit();
  }

  discard(): void {
    this.#staged.discard();
  }

  /** Writes the rows that were held back in the hope that nothing would change. */
  #catchUp(): void {
    const { repeated = [] } = this.#same ?? {};
    this.#same = undefined;
    if (repeated.length === 0) return;
    const descriptor = openSync(this.file, 'r');
    try {
      for (const { start, end } of repeated) {
        const bytes = Buffer.allocUnsafe(end - start);
        readSync(descriptor, bytes, { position: start });
        this.#staged.write(bytes.toString());
      }
    } finally {
      closeSync(descriptor);
    }
  }
}

function readHeader(file: string): Header | undefined {
  if (!existsSync(file)) return undefined;
  try {
    const [first] = readLines(file);
    const header = first && parseLine<Header>(first.bytes);
    if (header?.version === VERSION) return header;
  } catch (error) {
    throw fileError(`read ${file}`, error);
  }
  throw new WarmcrawlError(
    `${file} is damaged or from a newer warmcrawl. Upgrade, or delete it to start the change feed anew.`,
  );
}

function* linesOf(file: string): Generator<Line, void> {
  for (const line of readLines(file)) if (line.start > 0) yield line;
}

function* rowsOf(file: string): Generator<RawRow, void> {
  for (const { bytes } of linesOf(file)) {
    yield { digest: bytes.toString('latin1', ID_AT, ID_AT + DIGEST_LENGTH), bytes };
  }
}
