// A column keeps one fact for each of a million rows, in a few bytes a row. For numbers there is `NumberColumn`.
import { NumberColumn } from './number-column.js';
import { type EntryDecoder, jsonIn, type TempFile } from './temp-file.js';

/** One bit a row. */
export class FlagColumn {
  readonly #bytes = new NumberColumn();

  get(row: number): boolean {
    return (this.#bytes.get(row >>> 3) & (1 << (row & 7))) !== 0;
  }

  set(row: number, value: boolean): void {
    const [byte, bit] = [this.#bytes.get(row >>> 3), 1 << (row & 7)];
    this.#bytes.set(row >>> 3, value ? byte | bit : byte & ~bit);
  }

  clear(): void {
    this.#bytes.clear();
  }
}

/** Four bytes a row, for another row or none. */
export class PointerColumn {
  readonly #plusOne = new NumberColumn();

  get(row: number): number | undefined {
    const held = this.#plusOne.get(row);
    return held === 0 ? undefined : held - 1;
  }

  set(row: number, other: number | undefined): void {
    this.#plusOne.set(row, other === undefined ? 0 : other + 1);
  }
}

/** One byte a row, for one of a few words. */
export class EnumColumn<Value extends string | undefined> {
  readonly #numbers = new NumberColumn();
  readonly #values: Value[];

  constructor(initial: Value) {
    this.#values = [initial];
  }

  get(row: number): Value {
    return this.#values[this.#numbers.get(row)] as Value;
  }

  set(row: number, value: Value): void {
    const known = this.#values.indexOf(value);
    this.#numbers.set(row, known >= 0 ? known : this.#values.push(value) - 1);
  }
}

/** Four bytes a row, for any value that JSON can hold. Each `get` reads a copy from the temporary file. */
export class JsonColumn<Value> {
  readonly #offsets = new NumberColumn();

  /** A row has `initial` until it is set. That value, compared by identity, is never written to the file. */
  constructor(
    private readonly tempFile: TempFile,
    private readonly initial: Value,
  ) {}

  has(row: number): boolean {
    return this.#offsets.get(row) !== 0;
  }

  get(row: number): Value {
    const offset = this.#offsets.get(row);
    return offset === 0 ? this.initial : this.read(offset);
  }

  set(row: number, value: Value): void {
    this.#offsets.set(row, value === this.initial ? 0 : this.write(JSON.stringify(value)));
  }

  protected read(offset: number): Value {
    return this.tempFile.read(offset, jsonIn) as Value;
  }

  protected write(json: string): number {
    return this.tempFile.append(json);
  }
}

const MAX_INTERNED = 4096;

/** A `JsonColumn` that is quick where most rows have one of a few values. Rows share the object, so never mutate it. */
export class InternedColumn<Value> extends JsonColumn<Value> {
  readonly #values = new Map<number, Value>();
  readonly #written = new Map<string, number>();

  protected override read(offset: number): Value {
    return this.#values.get(offset) ?? remember(this.#values, offset, super.read(offset));
  }

  protected override write(json: string): number {
    return this.#written.get(json) ?? remember(this.#written, json, super.write(json));
  }
}

function remember<Key, Value>(recent: Map<Key, Value>, key: Key, value: Value): Value {
  if (recent.size === MAX_INTERNED) recent.clear();
  recent.set(key, value);
  return value;
}

export const NONE: readonly never[] = [];

const ROW_BYTES = 4;

const rowsIn: EntryDecoder<number[]> = (bytes, start, end) => {
  const rows: number[] = [];
  for (let at = start; at < end; at += ROW_BYTES) rows.push(bytes.readUInt32LE(at));
  return rows;
};

/** Four bytes a row, for a list of other rows, however long. It is read several times as fast as JSON. */
export class RowsColumn {
  readonly #offsets = new NumberColumn();

  constructor(private readonly tempFile: TempFile) {}

  get(row: number): readonly number[] {
    const offset = this.#offsets.get(row);
    return offset === 0 ? NONE : this.tempFile.read(offset, rowsIn);
  }

  set(row: number, rows: readonly number[]): void {
    const bytes = Buffer.allocUnsafe(rows.length * ROW_BYTES);
    for (const [at, other] of rows.entries()) bytes.writeUInt32LE(other, at * ROW_BYTES);
    this.#offsets.set(row, rows.length === 0 ? 0 : this.tempFile.append(bytes));
  }
}
