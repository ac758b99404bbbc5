import { deserialize, serialize } from 'node:v8';
import { NumberColumn } from './number-column.js';
import { type EntryDecoder, jsonIn, TempFile } from './temp-file.js';

const KEPT_IN_MEMORY = 5000;

/** The first byte of V8's serialization. No UTF-8 text starts with it, so it tells the two encodings apart. */
const V8_MARK = 0xff;

const valueIn: EntryDecoder<unknown> = (bytes, start, end) =>
  // From a copy, since bytes within the value become views of it.
  bytes[start] === V8_MARK ? deserialize(Buffer.from(bytes.subarray(start, end))) : jsonIn(bytes, start, end);

/** A map from rows to values that spills to a temporary file once it holds too many for memory. */
export class SpillMap<Value extends object> {
  size = 0;
  readonly #values = new Map<number, Value>();
  readonly #offsets = new NumberColumn();
  readonly #tempFile: TempFile;
  #room = KEPT_IN_MEMORY;

  /** JSON is used where it `fitsJson`, since each `serialize` holds memory until the next full collection. */
  constructor(
    folder: string,
    private readonly fitsJson: (value: Value) => boolean = () => true,
  ) {
    this.#tempFile = new TempFile(folder);
  }

  has(row: number): boolean {
    return this.#offsets.get(row) !== 0 || this.#values.has(row);
  }

  set(row: number, value: Value): void {
    this.delete(row);
    if (this.#values.size >= this.#room) this.#spill();
    this.#values.set(row, value);
    this.size++;
  }

  get(row: number): Value | undefined {
    const offset = this.#offsets.get(row);
    return offset === 0 ? this.#values.get(row) : (this.#tempFile.read(offset, valueIn) as Value);
  }

  take(row: number): Value | undefined {
    const value = this.get(row);
    this.delete(row);
    return value;
  }

  delete(row: number): void {
    if (this.has(row)) this.size--;
    this.#values.delete(row);
    this.#offsets.set(row, 0);
  }

  close(): void {
    this.#tempFile.close();
  }

  #spill(): void {
    for (const [row, value] of this.#values)
      this.#offsets.set(row, this.#tempFile.append(this.fitsJson(value) ? JSON.stringify(value) : serialize(value)));
    this.#values.clear();
    // From now on only the latest value stays in memory, since it is often taken at once.
    this.#room = 1;
  }
}
