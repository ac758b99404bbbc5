import type { CheckedConfig } from '../config/schema.js';
import type { Plan } from '../crawl/plan.js';
import { digest } from '../digest.js';

/** Where on a site a run starts and may go: the part of a job that a command line can replace. */
export interface Route {
  id: string;
  /** False when the run was sent elsewhere than the config's job of its name. */
  isAsConfigured: boolean;
}

export function routeOf({ name, starts, include, exclude }: Plan, { jobs }: CheckedConfig): Route {
  const paths = Array.from(starts, (task) => pathOf(task.url));
  const filters = JSON.stringify([include, exclude]);
  const written = jobs?.[name] ?? { include, exclude };
  const writtenStarts = [...(written.start ?? []), ...(Array.isArray(written.sitemaps) ? written.sitemaps : [])];
  const known = new Set(paths);
  return {
    id: digest(JSON.stringify([paths, filters])),
    isAsConfigured:
      writtenStarts.every((url) => typeof url !== 'string' || known.has(pathOf(url))) &&
      JSON.stringify([written.include, written.exclude]) === filters,
  };
}

/** A mirror of the site holds the same records. */
function pathOf(url: string): string {
  const { pathname, search } = new URL(url);
  return pathname + search;
}
