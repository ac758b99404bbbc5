// One job's files in one Redis hash. It is a stored format: see docs/formats.md before changing it.
//
// Each file is cut into chunks, which are named by their digests, and a manifest lists them. A save first adds the
// chunks that are new and then replaces the manifest, so it sends only what has changed, and a kill leaves the last
// state whole.
import { createReadStream, existsSync } from 'node:fs';
import { join } from 'node:path';
import { zstdCompressSync, zstdDecompressSync } from 'node:zlib';
import { withBytes } from '../../cache/stores/redis-client.js';
import type { Facts } from '../../database/database.js';
import { digest } from '../../digest.js';
import { WarmcrawlError } from '../../errors.js';
import { parseLine } from '../../fs/lines.js';
import { StagedFile } from '../../output/staged-file.js';
import type { StateServer } from './server.js';

const VERSION = 1;
const CHUNK_BYTES = 128 * 1024;

export interface Manifest {
  version: number;
  /** The `id` of the job's database. */
  database: Facts['id'];
  save: Facts['save'];
  /** The digests of each file's chunks, by the file's name. */
  files: Record<string, string[]>;
}

/** Both scripts refuse a run that has been silent for so long that another has taken the lock or saved since. */
const FENCE = `
  local holder = redis.call('GET', KEYS[2])
  local current = redis.call('HGET', KEYS[1], 'save')
  if (holder and holder ~= ARGV[1]) or (current and current ~= ARGV[2] and current ~= ARGV[3]) then return 'overtaken' end`;

const ADD_CHUNK = `${FENCE}
  redis.call('HSET', KEYS[1], ARGV[4], ARGV[5])
  return 'done'`;

const REPLACE_MANIFEST = `${FENCE}
  local needed = { manifest = true, save = true }
  for _, chunks in pairs(cjson.decode(ARGV[4]).files) do
    for _, chunk in ipairs(chunks) do
      if redis.call('HEXISTS', KEYS[1], chunk) == 0 then return 'lost' end
      needed[chunk] = true
    end
  end
  redis.call('HSET', KEYS[1], 'manifest', ARGV[4], 'save', ARGV[3])
  for _, field in ipairs(redis.call('HKEYS', KEYS[1])) do
    if not needed[field] then redis.call('HDEL', KEYS[1], field) end
  end
  return 'done'`;

const REFUSALS: Record<string, string> = {
  overtaken: "another run has taken the job's lock, since this one was silent for too long",
  lost: 'Redis lost a part of it while it was being saved',
};

/** What allows a save: the value of the lock, and the save that the run started from. */
export interface SavePermit {
  lockKey: string;
  holder: string;
  base: Manifest | undefined;
}

export class SavedState {
  constructor(
    private readonly server: StateServer,
    readonly key: string,
  ) {}

  /** Undefined if the job has never been saved. */
  async manifest(): Promise<Manifest | undefined> {
    const text = await this.server.use((client) => client.hGet(this.key, 'manifest'));
    if (text === null) return undefined;
    const manifest = parseLine<Manifest>(text);
    if (manifest && manifest.version > VERSION) {
      throw new WarmcrawlError(`${this.#place} is from a newer warmcrawl, and was left as it is. Upgrade to use it.`);
    }
    if (!manifest?.files || !manifest.save) throw this.damaged();
    return manifest;
  }

  /** Writes the file whole or not at all. Gives false if a chunk is missing or damaged. */
  async download(chunks: string[], path: string, beforeReplacing?: () => void): Promise<boolean> {
    const file = new StagedFile(path);
    try {
      for (const name of chunks) {
        const bytes = await this.#chunk(name);
        if (!bytes) return false;
        file.writeBytes(bytes);
      }
      beforeReplacing?.();
      await file.commit();
      return true;
    } finally {
      file.discard();
    }
  }

  /** Saves those of the `names` that exist in `folder`. */
  async upload(
    folder: string,
    names: string[],
    { database, save }: Pick<Manifest, 'database' | 'save'>,
    { lockKey, holder, base }: SavePermit,
  ): Promise<Manifest> {
    const write = async (script: string, ...values: (string | Buffer)[]): Promise<void> => {
      const options = { keys: [this.key, lockKey], arguments: [holder, base?.save.id ?? '', save.id, ...values] };
      const refusal = REFUSALS[String(await this.server.use((client) => client.eval(script, options)))];
      if (refusal) throw new WarmcrawlError(`The job's state was not saved: ${refusal}.`);
    };
    const stored = new Set(await this.server.use((client) => client.hKeys(this.key)));
    const manifest: Manifest = { version: VERSION, database, save, files: {} };
    for (const name of names.filter((file) => existsSync(join(folder, file)))) {
      const chunks: string[] = [];
      for await (const bytes of createReadStream(join(folder, name), { highWaterMark: CHUNK_BYTES })) {
        const chunk = digest(bytes);
        chunks.push(chunk);
        if (!stored.has(chunk)) await write(ADD_CHUNK, chunk, zstdCompressSync(bytes));
        stored.add(chunk);
      }
      manifest.files[name] = chunks;
    }
    await write(REPLACE_MANIFEST, JSON.stringify(manifest));
    return manifest;
  }

  damaged(): WarmcrawlError {
    return new WarmcrawlError(
      `${this.#place} is damaged, and was left as it is. Restore it from a backup of Redis, or delete that key to start the job's history anew.`,
    );
  }

  get #place(): string {
    return `The state in the key ${this.key} at ${this.server.address.label}`;
  }

  async #chunk(name: string): Promise<Buffer | undefined> {
    const packed = await this.server.use((client) => withBytes(client).hGet(this.key, name));
    try {
      const bytes = zstdDecompressSync(packed ?? '', { maxOutputLength: CHUNK_BYTES });
      return digest(bytes) === name ? bytes : undefined;
    } catch {
      return undefined;
    }
  }
}
