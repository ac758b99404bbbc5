import { randomBytes } from 'node:crypto';
import { SingleFlight } from '../single-flight.js';
import { ENTRY_MARK, NOT_BYTES } from './store.js';

const GENERATION_BYTES = 8;
const GENERATION_KEY = 'generation#';
const entryKey = (key: string): string => ENTRY_MARK + key;

export interface KeyedBytes {
  get(key: string): Promise<Buffer | undefined>;
  set(key: string, bytes: Buffer, lifetimeMs?: number): Promise<void>;
  delete(keys: string[]): Promise<void>;
}

/**
 * Implements `clear` for a store that cannot list its keys, without wiping other people's data. Each value starts with
 * a random generation id, and is valid only while that id is the current one.
 */
export class Generations implements KeyedBytes {
  readonly #starting = new SingleFlight<Buffer>();

  constructor(private readonly bytes: KeyedBytes) {}

  async get(key: string): Promise<Buffer | undefined> {
    const [generation, stored] = await Promise.all([this.#current(), this.bytes.get(entryKey(key))]);
    if (stored && stored.length < GENERATION_BYTES) return NOT_BYTES;
    if (!stored || !generation?.equals(stored.subarray(0, GENERATION_BYTES))) return undefined;
    return stored.subarray(GENERATION_BYTES);
  }

  async set(key: string, bytes: Buffer, lifetimeMs: number): Promise<void> {
    const generation =
      (await this.#current()) ?? (await this.#starting.run('', async () => (await this.#current()) ?? this.#start()));
    await this.bytes.set(entryKey(key), Buffer.concat([generation, bytes]), lifetimeMs);
  }

  delete(keys: string[]): Promise<void> {
    return this.bytes.delete(keys.map(entryKey));
  }

  async clear(): Promise<void> {
    await this.#start();
  }

  async #current(): Promise<Buffer | undefined> {
    const generation = await this.bytes.get(GENERATION_KEY);
    return generation?.length === GENERATION_BYTES ? generation : undefined;
  }

  async #start(): Promise<Buffer> {
    const generation = randomBytes(GENERATION_BYTES);
    await this.bytes.set(GENERATION_KEY, generation);
    return generation;
  }
}
