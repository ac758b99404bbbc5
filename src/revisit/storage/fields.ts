// Ways to keep one fact for each of a million rows, in a few bytes a row.
import { Column } from './column.js';
import { type Decoder, jsonIn, type Scratch } from './scratch.js';

/** A `Column` is the field for numbers. */
export interface Field<Value> {
  get(row: number): Value;
  set(row: number, value: Value): void;
}

/** One bit a row. */
export class Flags implements Field<boolean> {
  readonly #bytes = new Column();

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
export class Pointers implements Field<number | undefined> {
  readonly #plusOne = new Column();

  get(row: number): number | undefined {
    const held = this.#plusOne.get(row);
    return held === 0 ? undefined : held - 1;
  }

  set(row: number, other: number | undefined): void {
    this.#plusOne.set(row, other === undefined ? 0 : other + 1);
  }
}

/** One byte a row, for one of a few words. */
export class Labels<Value extends string | undefined> implements Field<Value> {
  readonly #numbers = new Column();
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

/** Four bytes a row, for any value that JSON can hold. Each `get` reads a copy from the scratch, and so costs more. */
export class Stored<Value> implements Field<Value> {
  readonly #places = new Column();

  /** A row has `initial` until it is set, and that very value takes no room. */
  constructor(
    private readonly scratch: Scratch,
    private readonly initial: Value,
  ) {}

  has(row: number): boolean {
    return this.#places.get(row) !== 0;
  }

  get(row: number): Value {
    const place = this.#places.get(row);
    return place === 0 ? this.initial : this.read(place);
  }

  set(row: number, value: Value): void {
    this.#places.set(row, value === this.initial ? 0 : this.write(JSON.stringify(value)));
  }

  protected read(place: number): Value {
    return this.scratch.read(place, jsonIn) as Value;
  }

  protected write(json: string): number {
    return this.scratch.append(json);
  }
}

const MAX_SHARED = 4096;

/** As `Stored`, and quick where most rows have one of a few values. They share it, so it must not be changed. */
export class Shared<Value> extends Stored<Value> {
  readonly #values = new Map<number, Value>();
  readonly #written = new Map<string, number>();

  protected override read(place: number): Value {
    return this.#values.get(place) ?? remember(this.#values, place, super.read(place));
  }

  protected override write(json: string): number {
    return this.#written.get(json) ?? remember(this.#written, json, super.write(json));
  }
}

function remember<Key, Value>(recent: Map<Key, Value>, key: Key, value: Value): Value {
  if (recent.size === MAX_SHARED) recent.clear();
  recent.set(key, value);
  return value;
}

export const NONE: readonly never[] = [];

const ROW_BYTES = 4;

const rowsIn: Decoder<number[]> = (bytes, start, end) => {
  const rows: number[] = [];
  for (let at = start; at < end; at += ROW_BYTES) rows.push(bytes.readUInt32LE(at));
  return rows;
};

/** Four bytes a row, for a run of other rows, however long. It is read several times as fast as JSON. */
export class Runs implements Field<readonly number[]> {
  readonly #places = new Column();

  constructor(private readonly scratch: Scratch) {}

  get(row: number): readonly number[] {
    const place = this.#places.get(row);
    return place === 0 ? NONE : this.scratch.read(place, rowsIn);
  }

  set(row: number, rows: readonly number[]): void {
    const bytes = Buffer.allocUnsafe(rows.length * ROW_BYTES);
    for (const [at, other] of rows.entries()) bytes.writeUInt32LE(other, at * ROW_BYTES);
    this.#places.set(row, rows.length === 0 ? 0 : this.scratch.append(bytes));
  }
}
