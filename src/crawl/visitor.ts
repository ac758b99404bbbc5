import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import type { Fetcher } from '../fetch/fetcher.js';
import type { Settings } from './plan.js';
import { createReader } from './reader.js';
import type { Visitor } from './task.js';
import { createVisiting, type Steps } from './visit.js';

export interface VisitorParts {
  fetch: Fetcher;
  tiers: Tiers | undefined;
  clock: Clock;
  signal: AbortSignal;
  /** Puts the browser between the steps of one visit. */
  render?: ((steps: Steps) => Steps) | undefined;
}

/** Puts together all that happens to one page. */
export async function createVisitor(settings: Settings, parts: VisitorParts): Promise<Visitor> {
  const { fetch, tiers, clock, signal, render = (steps) => steps } = parts;
  const visit = createVisiting(settings, signal);
  const read = createReader(settings, tiers, clock);
  return (task) => visit(task, render({ fetch, read }));
}
