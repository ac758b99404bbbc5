import { Keyv, type KeyvStorageAdapter } from 'keyv';

/** The part of a Keyv adapter that we use, for values that are bytes. */
export interface ByteAdapter {
  /** With `expires`, Keyv calls the adapter directly and gives `set` a time instead of a lifetime. */
  readonly capabilities: { expires?: boolean };
  get(key: string): Promise<unknown>;
  set(key: string, bytes: never, expires?: number): Promise<unknown>;
  delete(key: string): Promise<boolean>;
}

/**
 * A Keyv that hands bytes to its adapter as they are. By default it would wrap them in base64 and JSON. Nothing listens
 * for its `error` event, so a call that fails rejects.
 */
export class ByteKeyv {
  readonly #keyv: Keyv;

  constructor(adapter: ByteAdapter) {
    this.#keyv = new Keyv({
      store: adapter as unknown as KeyvStorageAdapter,
      // Keyv parses only text, so bytes come back untouched.
      serialization: { stringify: (entry: unknown) => (entry as { value: string }).value, parse: JSON.parse },
      checkExpired: false,
    });
  }

  get(key: string): Promise<Buffer | undefined> {
    return this.#keyv.getRaw(key) as Promise<Buffer | undefined>;
  }

  getMany(keys: string[]): Promise<(Buffer | undefined)[]> {
    return this.#keyv.getManyRaw(keys) as Promise<(Buffer | undefined)[]>;
  }

  /** Without a lifetime, the entry stays. */
  async set(key: string, bytes: Buffer, lifetimeMs?: number): Promise<void> {
    await this.#keyv.set(key, bytes, lifetimeMs);
  }

  async delete(keys: string[]): Promise<void> {
    await Promise.all(keys.map((key) => this.#keyv.delete(key)));
  }
}
