// `stateStore`: a job's state lives in Redis, and the job's folder holds a working copy of it.
import { randomUUID } from 'node:crypto';
import { existsSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { keyPrefix } from '../../cache/stores/store.js';
import type { ServerAddress } from '../../config/store-address.js';
import { type Facts, JobDatabase } from '../../database/database.js';
import { databaseFile, jobFolder, removeDatabase } from '../../database/open.js';
import { fileError } from '../../errors.js';
import { readCertificates } from '../../fetch/transport/route.js';
import { renamePatiently } from '../../fs/rename.js';
import type { Settings } from '../../job/plan.js';
import { fileNameOf } from '../../output/names.js';
import type { Resources } from '../../resources/resources.js';
import { formatBytes } from '../../text.js';
import { type Manifest, SavedState } from './saved-state.js';
import { StateServer } from './server.js';
import { SharedLock } from './shared-lock.js';

const REVISIT_FILE = 'revisit.jsonl';
/** Redis holds it all in memory, and a machine with no disk reads it all before each run. */
export const LARGE_STATE_BYTES = 256 * 2 ** 20;
/** Longer than any two schedulers' clocks should differ. */
const REMEMBER_FIRING_MS = 3_600_000;

export class StateStore {
  readonly #server: StateServer;
  readonly #saved: SavedState;
  readonly #lock: SharedLock;
  readonly #folder: string;
  readonly #file: string;
  /** The last save that this run has read or written. */
  #base: Manifest | undefined;

  constructor(
    private readonly resources: Resources,
    address: ServerAddress,
    private readonly job: string,
    { cache, http }: Settings,
  ) {
    const prefix = `${keyPrefix(cache.namespace)}state#`;
    // The braces keep all of a job's keys on one server of a cluster.
    const key = `${prefix}{${fileNameOf(job)}}`;
    this.#server = new StateServer(address, readCertificates(http.ca), prefix);
    this.#saved = new SavedState(this.#server, key);
    this.#lock = new SharedLock(this.#server, `${key}:lock`);
    this.#folder = jobFolder(resources.stateFolder, job);
    this.#file = databaseFile({ folder: this.#folder, isReplay: false });
  }

  /** Takes the job's lock, and brings its folder up to date. Gives true if the folder's state was replaced. */
  async checkOut(): Promise<boolean> {
    await this.#lock.take(this.job);
    await this.#warnOfEviction();
    const manifest = await this.#saved.manifest();
    this.#base = manifest;
    const local = await this.#localFacts();
    if (!manifest || isUpToDate(local, manifest)) return false;

    const { [basename(this.#file)]: database = [], [REVISIT_FILE]: revisit } = manifest.files;
    const makeRoom = (): void => {
      if (existsSync(this.#file) && local?.id !== manifest.database) this.#setAside();
      removeDatabase(this.#file);
    };
    // The database comes last, since it is what tells the next run that the folder is up to date.
    const isWhole =
      (await this.#saved.download(revisit ?? [], join(this.#folder, REVISIT_FILE))) &&
      (await this.#saved.download(database, this.#file, makeRoom));
    if (!isWhole) throw this.#saved.damaged();
    return true;
  }

  /** Call after `checkOut`, with no transaction open. */
  async save(database: JobDatabase): Promise<void> {
    // A save that failed must not raise the number again, or this folder would seem later than another machine's save.
    const number = Math.max((this.#base?.save.number ?? 0) + 1, database.fact('save')?.number ?? 0);
    const save = { id: randomUUID(), number };
    database.setFact('save', save);
    const version = { database: database.fact('id') as string, save };
    const permit = { lockKey: this.#lock.key, holder: this.#lock.holder, base: this.#base };
    this.#base = await this.#saved.upload(this.#folder, this.#names, version, permit);
  }

  warnIfLarge(): void {
    const sizes = this.#names.map((name) => statSync(join(this.#folder, name), { throwIfNoEntry: false })?.size ?? 0);
    const bytes = sizes.reduce((sum, size) => sum + size);
    if (bytes <= LARGE_STATE_BYTES) return;
    this.#warn(
      `The job's state is ${formatBytes(bytes)}, and stateStore is meant for up to ${formatBytes(LARGE_STATE_BYTES)}. Give the job a disk that lasts, or stop its growth with keepHistory.`,
    );
  }

  /** The latest database, with no lock and no change to the folder. Undefined if the folder's own will do. */
  async openToRead(): Promise<JobDatabase | undefined> {
    const local = await this.#localFacts();
    for (let manifest = await this.#saved.manifest(); manifest && !isUpToDate(local, manifest);) {
      const copy = await this.#openCopy(manifest);
      if (copy) return copy;
      // A run may have saved in the meantime, and deleted chunks that we needed.
      const tried = manifest.save.id;
      manifest = await this.#saved.manifest();
      if (manifest?.save.id === tried) throw this.#saved.damaged();
    }
    return undefined;
  }

  /** True for exactly one of the schedulers that want to run the job for this time. */
  async claimFiring(time: number): Promise<boolean> {
    const options = { condition: 'NX', expiration: { type: 'PX', value: REMEMBER_FIRING_MS } } as const;
    return (await this.#server.use((client) => client.set(`${this.#saved.key}:fired:${time}`, '', options))) !== null;
  }

  async close(): Promise<void> {
    await this.#lock.release();
    this.#server.close();
  }

  get #names(): string[] {
    return [basename(this.#file), REVISIT_FILE];
  }

  async #openCopy({ files }: Manifest): Promise<JobDatabase | undefined> {
    const folder = mkdtempSync(join(tmpdir(), 'warmcrawl-state-'));
    const remove = (): void => rmSync(folder, { recursive: true, force: true });
    const name = basename(this.#file);
    let copy: JobDatabase | undefined;
    try {
      const isWhole = await this.#saved.download(files[name] ?? [], join(folder, name));
      copy = isWhole ? await JobDatabase.open(join(folder, name), remove) : undefined;
      return copy;
    } finally {
      if (!copy) remove();
    }
  }

  /** Undefined if the folder has no database that can be read. */
  async #localFacts(): Promise<LocalFacts | undefined> {
    if (!existsSync(this.#file)) return undefined;
    let database: JobDatabase | undefined;
    try {
      database = await JobDatabase.open(this.#file);
      return { id: database.fact('id'), save: database.fact('save') };
    } catch {
      return undefined;
    } finally {
      database?.close();
    }
  }

  #setAside(): void {
    const kept = `${this.#file}.replaced-${this.resources.clock.now()}`;
    try {
      renamePatiently(this.#file, kept);
    } catch (error) {
      throw fileError(`rename ${this.#file}`, error);
    }
    this.#warn(
      `The job's database in the state folder is not the one that the state store has. This run uses the store's, and has kept the other as ${kept}.`,
    );
  }

  async #warnOfEviction(): Promise<void> {
    // Hosted servers often keep INFO from their users.
    const info = await this.#server.use((client) => client.info('memory').catch(() => ''));
    const policy = /^maxmemory_policy:(allkeys\S+)/m.exec(info)?.[1];
    if (!policy) return;
    this.#warn(
      `The state store at ${this.#server.address.label} can evict any key (maxmemory-policy ${policy}), which would lose the job's history. Set it to volatile-lru or noeviction.`,
    );
  }

  #warn(message: string): void {
    this.resources.warn(message, this.job);
  }
}

type LocalFacts = { [Name in 'id' | 'save']: Facts[Name] | undefined };

/** The folder's copy is the later one if Redis has lost its last saves, as after a restart from an old snapshot. */
function isUpToDate(local: LocalFacts | undefined, { database, save }: Manifest): boolean {
  return local?.id === database && (local.save?.id === save.id || (local.save?.number ?? 0) > save.number);
}
