import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Service } from './process.js';

/** The folder and the servers of one piece of work, which end with it. */
export interface Scope {
  folder: string;
  own<Owned extends Service>(starting: Promise<Owned>): Promise<Owned>;
}

export async function withScope<Result>(work: (scope: Scope) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), 'warmcrawl-bench-'));
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  const services: Service[] = [];
  process.on('exit', removeFolder);
  try {
    return await work({
      folder,
      async own<Owned extends Service>(starting: Promise<Owned>): Promise<Owned> {
        const service = await starting;
        services.unshift(service);
        return service;
      },
    });
  } finally {
    for (const service of services) await service.close();
    process.off('exit', removeFolder);
    removeFolder();
  }
}
