import { devNull } from 'node:os';
import { resolve } from 'node:path';
import { checkLocalPath } from '../config/paths.js';
import { ConfigError } from '../errors.js';
import type { Plan } from '../job/plan.js';
import { fillName } from '../output/names.js';

/** Where a run writes. Each is an absolute path, or `-` for standard output. */
export interface RunPaths {
  output: string;
  changes: string | undefined;
  summary: string | undefined;
  report: string | undefined;
  record: string | undefined;
}

export function pathsOf(plan: Plan, record: string | undefined, now: number): RunPaths {
  const place = (template: string): string =>
    template === '-' || template === '/dev/stdout' ? '-' : resolve(fillName(template, plan.name, now, plan.timezone));
  const files: RunPaths = {
    output: place(plan.output ?? 'output/{job}.jsonl'),
    changes: plan.changes && place(plan.changes),
    summary: plan.summary && place(plan.summary),
    report: plan.report && place(plan.report),
    record: record && place(checkLocalPath('record', record)),
  };
  if (files.record === '-') {
    throw new ConfigError('A recording cannot go to standard output. Name a file such as run.warc.gz.');
  }

  const named = Object.entries(files).filter(([, path]) => path && path !== devNull);
  for (const [purpose, path] of named) {
    const [other] = named.find(([, otherPath]) => otherPath === path) ?? [];
    if (other !== purpose) {
      throw new ConfigError(
        `The ${other} and the ${purpose} both go to ${path === '-' ? 'standard output' : path}. Give each its own place.`,
      );
    }
  }
  return files;
}
