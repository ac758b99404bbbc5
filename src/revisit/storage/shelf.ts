import { deserialize, serialize } from 'node:v8';
import { Column } from './column.js';
import { Scratch } from './scratch.js';

const KEPT_IN_MEMORY = 5000;

/** Holds values by row until they are taken: the first few as they are, and the rest in a scratch of its own. */
export class Shelf<Value extends object> {
  size = 0;
  readonly #values = new Map<number, Value>();
  readonly #places = new Column();
  readonly #scratch: Scratch;

  constructor(folder: string) {
    this.#scratch = new Scratch(folder);
  }

  has(row: number): boolean {
    return this.#places.get(row) !== 0 || this.#values.has(row);
  }

  set(row: number, value: Value): void {
    this.delete(row);
    // Not as JSON, since an `extract` function may put dates, maps or bytes in a record.
    if (this.size >= KEPT_IN_MEMORY) this.#places.set(row, this.#scratch.append(serialize(value)));
    else this.#values.set(row, value);
    this.size++;
  }

  get(row: number): Value | undefined {
    const place = this.#places.get(row);
    // Bytes within the value would be views of the buffer, which is only lent.
    return place === 0 ? this.#values.get(row) : (deserialize(Buffer.from(this.#scratch.read(place))) as Value);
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
}
