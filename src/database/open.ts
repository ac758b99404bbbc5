// Finds a job's database in its folder, and makes it on the first run.
import { constants, copyFileSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileError } from '../errors.js';
import { renamePatiently } from '../fs/rename.js';
import type { Settings } from '../job/plan.js';
import { fileNameOf } from '../output/names.js';
import { JobDatabase } from './database.js';
import { RecordIdentity } from './identity.js';
import { jobNameIn, OldFiles } from './migrate.js';
import { RuleSets, ruleSetOf } from './rule-sets.js';

export interface DatabasePlace {
  /** The job's own folder in the state. */
  folder: string;
  /** A replay is set against the last replay, and leaves the live site's records alone. */
  isReplay: boolean;
  /** For the keys of the records that an earlier release left. */
  settings: Settings;
  warn(message: string): void;
}

export function jobFolder(stateFolder: string, job: string): string {
  return join(stateFolder, 'jobs', fileNameOf(job));
}

/** The names of the jobs that have run. A folder's name may be only a digest of its job's. */
export async function jobNames(stateFolder: string): Promise<string[]> {
  const jobs = join(stateFolder, 'jobs');
  const names: string[] = [];
  for (const folder of existsSync(jobs) ? readdirSync(jobs).map((name) => join(jobs, name)) : []) {
    const file = [false, true].map((isReplay) => databaseFile({ folder, isReplay })).find(existsSync);
    // A damaged database is reported when its job is asked for, and must not hide the others.
    const database = file ? await JobDatabase.open(file).catch(() => undefined) : undefined;
    const name = database?.fact('job') ?? jobNameIn(folder) ?? (file && basename(folder));
    database?.close();
    if (name) names.push(name);
  }
  return names;
}

export function databaseFile({ folder, isReplay }: Pick<DatabasePlace, 'folder' | 'isReplay'>): string {
  return join(folder, isReplay ? 'replay.sqlite' : 'job.sqlite');
}

/** For a run, which holds the job's lock. */
export async function openToWrite(place: DatabasePlace): Promise<JobDatabase> {
  const file = databaseFile(place);
  const oldFiles = new OldFiles(place.folder, place.isReplay);
  try {
    removeDatabase(copyIn(place));
    if (!existsSync(file)) {
      // It is made under another name, so that a kill leaves either all of it or nothing, and an empty file is damage.
      const unfinished = `${file}.partial`;
      for (const leftover of [unfinished, file]) removeDatabase(leftover);
      (await create(unfinished, oldFiles, place)).close();
      renamePatiently(unfinished, file);
    }
    const database = await openChecked(file);
    oldFiles.retire();
    return database;
  } catch (error) {
    removeDatabase(`${file}.partial`);
    throw fileError(`use ${file}`, error);
  }
}

/** For a dry run, which holds the job's lock too: a copy that `close` deletes. */
export async function openCopy(place: DatabasePlace): Promise<JobDatabase> {
  const [file, copy] = [databaseFile(place), copyIn(place)];
  if (!existsSync(file)) return create('', new OldFiles(place.folder, place.isReplay), place);
  // Opening it first undoes a commit that was killed halfway.
  (await openChecked(file)).close();
  try {
    removeDatabase(copy);
    copyFileSync(file, copy, constants.COPYFILE_FICLONE);
  } catch (error) {
    throw fileError(`copy ${file} for a dry run`, error);
  }
  return JobDatabase.open(copy, () => removeDatabase(copy));
}

/** Needs no lock and changes nothing, so an earlier release's files are migrated only for the moment. */
export async function openToRead(place: DatabasePlace): Promise<JobDatabase | undefined> {
  if (existsSync(databaseFile(place))) return JobDatabase.open(databaseFile(place));
  const oldFiles = new OldFiles(place.folder, place.isReplay);
  return oldFiles.exist ? create('', oldFiles, place) : undefined;
}

async function create(file: string, oldFiles: OldFiles, { settings, warn }: DatabasePlace): Promise<JobDatabase> {
  const database = await JobDatabase.create(file);
  try {
    if (oldFiles.exist) {
      const rules = new RuleSets(database).idOf(ruleSetOf(settings));
      oldFiles.copyInto(database, { identity: new RecordIdentity(settings), rules }, warn);
    }
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

async function openChecked(file: string): Promise<JobDatabase> {
  const database = await JobDatabase.open(file);
  try {
    database.check();
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

const copyIn = ({ folder }: DatabasePlace): string => join(folder, 'dry-run.partial');

/** A journal that outlived its file would be applied to the next one of that name. */
export function removeDatabase(file: string): void {
  for (const suffix of ['', '-journal']) rmSync(file + suffix, { force: true });
}
