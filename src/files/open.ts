// Every run imports this file, so the rest of the folder is loaded only for a job that has files.
import { resolve } from 'node:path';
import type { CheckedConfig } from '../config/schema.js';
import { hasFileFields } from '../job/file-fields.js';
import type { Settings } from '../job/plan.js';
import type { Downloads, DownloadsOptions } from './downloads.js';

const DEFAULT_FOLDER = 'output/files';

/** Undefined for a job that downloads nothing. One with files is refused when it is handed to workers. */
export async function openDownloads(
  settings: Settings,
  { jobs = {} }: CheckedConfig,
  options?: Pick<DownloadsOptions, 'staging' | 'isDryRun'>,
): Promise<Downloads | undefined> {
  if (!hasFileFields(settings) || (options?.staging && settings.distributed)) return undefined;
  const { name: job = '' } = settings;
  const folder = folderOf(settings);
  const isShared = Object.entries(jobs).some(
    ([name, other]) => name !== job && hasFileFields(other) && folderOf(other) === folder,
  );
  const { Downloads } = await import('./downloads.js');
  return new Downloads({ job, folder, isShared, ...options });
}

function folderOf({ files = DEFAULT_FOLDER }: Pick<Settings, 'files'>): string {
  return resolve(files);
}
