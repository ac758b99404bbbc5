import { Keyv, type KeyvStoreAdapter } from 'keyv';

/** The part of a Keyv adapter that Keyv requires, for values that are bytes. */
export interface ByteAdapter {
  get(key: string): Promise<unknown>;
  set(key: string, bytes: never, ttl: number): Promise<unknown>;
  delete(key: string): Promise<boolean>;
  clear(): Promise<void>;
}

/** A Keyv that hands bytes to its adapter as they are. By default it would wrap them in base64 and JSON. */
export class ByteKeyv {
  readonly #keyv: Keyv;

  constructor(adapter: ByteAdapter) {
    this.#keyv = new Keyv({
      store: adapter as unknown as KeyvStoreAdapter,
      namespace: undefined,
      serialize: ({ value }) => value as string,
      deserialize: undefined,
      throwOnErrors: true,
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
