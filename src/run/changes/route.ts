import type { CheckedConfig } from '../../config/schema.js';
import { digestWithList } from '../../digest.js';
import type { Plan } from '../../job/plan.js';

/** Where on a site a run starts and may go: the part of a job that a command line can replace. */
export interface Route {
  id: string;
  /** False when the run was sent elsewhere than the config's job of its name. */
  isAsConfigured: boolean;
}

export function routeOf({ name, starts, include, exclude }: Plan, { jobs }: CheckedConfig): Route {
  const filters = JSON.stringify([include, exclude]);
  const written = jobs?.[name] ?? { include, exclude };
  const writtenStarts = [...(written.start ?? []), ...(Array.isArray(written.sitemaps) ? written.sitemaps : [])];
  const unmet = new Set(writtenStarts.flatMap((url) => (typeof url === 'string' ? pathOf(url) : [])));
  function* paths(): Generator<string, void> {
    for (const { url } of starts) {
      const path = pathOf(url);
      unmet.delete(path);
      yield path;
    }
  }
  const id = digestWithList(paths(), filters);
  return { id, isAsConfigured: unmet.size === 0 && JSON.stringify([written.include, written.exclude]) === filters };
}

/** A mirror of the site holds the same records. */
function pathOf(url: string): string {
  const { pathname, search } = new URL(url);
  return pathname + search;
}
