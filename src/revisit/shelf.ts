import { randomUUID } from 'node:crypto';
import { closeSync, mkdirSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { fileError } from '../errors.js';

const KEPT_IN_MEMORY = 5000;
const LENGTH_BYTES = 4;

/** Holds values by id: the first few in memory, and the rest in a file that has no name, so that a kill leaves none. */
export class Shelf<Value extends object> {
  /** A number is a place in the file. */
  readonly #values = new Map<string, Value | number>();
  #descriptor: number | undefined;
  #end = 0;

  constructor(private readonly folder: string) {}

  get size(): number {
    return this.#values.size;
  }

  set(id: string, value: Value): void {
    this.#values.set(id, this.#values.size < KEPT_IN_MEMORY ? value : this.#write(value));
  }

  get(id: string): Value | undefined {
    const held = this.#values.get(id);
    if (typeof held !== 'number') return held;
    const length = this.#read(held, LENGTH_BYTES).readUInt32BE();
    return deserialize(this.#read(held + LENGTH_BYTES, length)) as Value;
  }

  take(id: string): Value | undefined {
    const value = this.get(id);
    this.#values.delete(id);
    return value;
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    readSync(this.#descriptor as number, bytes, { position });
    return bytes;
  }

  #write(value: Value): number {
    const body = serialize(value);
    const bytes = Buffer.concat([Buffer.alloc(LENGTH_BYTES), body]);
    bytes.writeUInt32BE(body.length);
    const place = this.#end;
    try {
      this.#descriptor ??= this.#open();
      for (let done = 0; done < bytes.length; )
        done += writeSync(this.#descriptor, bytes, done, undefined, place + done);
    } catch (error) {
      throw fileError(`hold the spared pages in ${this.folder}`, error);
    }
    this.#end += bytes.length;
    return place;
  }

  #open(): number {
    mkdirSync(this.folder, { recursive: true });
    const file = join(this.folder, `.shelf-${randomUUID()}.partial`);
    const descriptor = openSync(file, 'w+');
    rmSync(file);
    return descriptor;
  }
}
