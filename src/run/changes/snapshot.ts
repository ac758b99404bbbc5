import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { KeyIndex } from '../../collections/key-index.js';
import { DIGEST_LENGTH } from '../../digest.js';
import { fileError, WarmcrawlError } from '../../errors.js';
import { type FileLine, parseLine, readLines } from '../../fs/lines.js';
import type { ScrapedRecord } from '../../job/request.js';
import { StagedFile } from '../../output/staged-file.js';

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
export interface RawRow extends FileLine {
  digest: string;
}

/** A job's records as of its last run, and the file that will replace them. A run that changes nothing writes none. */
export class Snapshot {
  /** Undefined when there was no earlier run. */
  readonly earlier: Header | undefined;
  readonly #staged: StagedFile;
  /** While this run has only repeated the earlier one: the ids of that one's rows, and which it has repeated. */
  #same: { ids: KeyIndex; isRepeated: Uint8Array; repeated: number } | undefined;
  #descriptor: number | undefined;

  /** `routeAfter` gives the route to note in the new file. */
  constructor(
    private readonly file: string,
    routeAfter: (earlier: Header | undefined) => string,
  ) {
    this.earlier = readHeader(file);
    const header: Header = { version: VERSION, route: routeAfter(this.earlier) };
    if (header.route === this.earlier?.route) {
      const ids = new KeyIndex();
      for (const { bytes } of linesOf(file)) ids.add(idIn(bytes));
      this.#same = { ids, isRepeated: new Uint8Array(ids.size), repeated: 0 };
    }
    this.#staged = new StagedFile(file);
    this.#staged.write(`${JSON.stringify(header)}\n`);
  }

  get isUnchanged(): boolean {
    return this.#same !== undefined && this.#same.repeated === this.#same.ids.size;
  }

  add(digest: string, page: string, isAlone: boolean, json: string): void {
    const place = `${JSON.stringify(page)},${isAlone}`;
    const id = digest + crc32(place).toString(16).padStart(CHECKSUM_LENGTH, '0');
    const index = this.#same?.ids.indexOf(id) ?? -1;
    if (this.#same && index >= 0) {
      this.#same.isRepeated[index] = 1;
      this.#same.repeated++;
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

  /** An earlier row that has been parsed once before. */
  earlierRowAt(start: number, end: number): Row {
    this.#descriptor ??= openSync(this.file, 'r');
    const bytes = Buffer.allocUnsafe(end - start);
    readSync(this.#descriptor, bytes, { position: start });
    return JSON.parse(bytes.toString()) as Row;
  }

  newRows(): Iterable<RawRow> {
    this.#catchUp();
    this.#staged.flush();
    return rowsOf(this.#staged.stagingPath);
  }

  async commit(): Promise<void> {
    if (this.isUnchanged) return;
    this.#catchUp();
    this.#close();
    await this.#staged.commit();
  }

  discard(): void {
    this.#close();
    this.#staged.discard();
  }

  #close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  /** Writes the rows that were held back in the hope that nothing would change. */
  #catchUp(): void {
    const same = this.#same;
    this.#same = undefined;
    for (const { bytes } of same?.repeated ? linesOf(this.file) : []) {
      if (same?.isRepeated[same.ids.indexOf(idIn(bytes))]) this.#staged.write(`${bytes}\n`);
    }
  }
}

const idIn = (line: Buffer): string => line.toString('latin1', ID_AT, ID_AT + DIGEST_LENGTH + CHECKSUM_LENGTH);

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

function* linesOf(file: string): Generator<FileLine, void> {
  for (const line of readLines(file)) if (line.start > 0) yield line;
}

function* rowsOf(file: string): Generator<RawRow, void> {
  for (const line of linesOf(file)) {
    yield { ...line, digest: line.bytes.toString('latin1', ID_AT, ID_AT + DIGEST_LENGTH) };
  }
}
