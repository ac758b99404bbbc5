import { deserialize, serialize } from 'node:v8';
import { Column } from './column.js';
import { type Decoder, jsonIn, Scratch } from './scratch.js';

const KEPT_IN_MEMORY = 5000;

/** How `serialize` begins, and no UTF-8 does. */
const V8_MARK = 0xff;

const valueIn: Decoder<unknown> = (bytes, start, end) =>
  // From a copy, since bytes within the value become views of it.
  bytes[start] === V8_MARK ? deserialize(Buffer.from(bytes.subarray(start, end))) : jsonIn(bytes, start, end);

/** Holds values by row until they are taken: as they are while they are few, and then in a scratch of its own. */
export class Shelf<Value extends object> {
  size = 0;
  readonly #values = new Map<number, Value>();
  readonly #places = new Column();
  readonly #scratch: Scratch;
  #room = KEPT_IN_MEMORY;

  /** JSON is used where it `fitsJson`, since each `serialize` holds memory until the next full collection. */
  constructor(
    folder: string,
    private readonly fitsJson: (value: Value) => boolean = () => true,
  ) {
    this.#scratch = new Scratch(folder);
  }

  has(row: number): boolean {
    return this.#places.get(row) !== 0 || this.#values.has(row);
  }

  set(row: number, value: Value): void {
    this.delete(row);
    if (this.#values.size >= this.#room) this.#spill();
    this.#values.set(row, value);
    this.size++;
  }

  get(row: number): Value | undefined {
    const place = this.#places.get(row);
    return place === 0 ? this.#values.get(row) : (this.#scratch.read(place, valueIn) as Value);
  }

  take(row: number): Value | undefined {
    const value = this.get(row);
    this.delete(row);
    return value;
  }

  delete(row: number): void {
    if (this.has(row)) this.size--;
    this.#values.delete(row);
    this.#places.set(row, 0);
  }

  close(): void {
    this.#scratch.close();
  }

  #spill(): void {
    for (const [row, value] of this.#values)
      this.#places.set(row, this.#scratch.append(this.fitsJson(value) ? JSON.stringify(value) : serialize(value)));
    this.#values.clear();
    // The latest is often taken at once.
    this.#room = 1;
  }
}
