import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import { mayBeParsed } from '../extract/extraction.js';
import type { Fetcher, HeaderMap } from '../fetch/fetcher.js';
import { hasFileFields } from '../files/fields.js';
import type { Settings } from './plan.js';
import { createReader } from './reader.js';
import { withSuspects } from './suspects.js';
import type { Task, Visitor } from './task.js';
import { vettingLayer } from './vetting.js';
import { createVisiting, type Steps, type Visiting } from './visit.js';

export interface VisitorParts {
  fetch: Fetcher;
  tiers: Tiers | undefined;
  clock: Clock;
  signal: AbortSignal;
  /** Puts the browser between the steps of one visit. */
  render?: ((steps: Steps) => Steps) | undefined;
}

/** Puts together all that happens to one page. Each wrapper takes a way of visiting and gives one, innermost first. */
export async function createVisitor(settings: Settings, parts: VisitorParts): Promise<Visitor> {
  const { fetch, tiers, clock, signal, render = (steps) => steps } = parts;
  const plain = createVisiting(settings, signal);
  const vetted = vettingLayer(settings, tiers, clock);

  let visit: Visiting = (task, given) => {
    const steps = render(given);
    return plain(task, { ...steps, fetch: skippingDownloads(vetted(steps.fetch), task, settings) });
  };
  if (tiers && !settings.cache.offline) visit = withSuspects(visit, tiers);
  if (tiers && isRevisiting(settings)) visit = (await import('../revisit/tracing.js')).withTracing(visit, settings);

  const read = createReader(settings, tiers, clock);
  if (!hasFileFields(settings)) return (task) => visit(task, { fetch, read });
  const addFiles = (await import('../files/step.js')).createFileStep(settings, fetch, signal);
  return async (task) => addFiles(task, await visit(task, { fetch, read }));
}

/** Offline there is nothing to choose. Without a cache, as in a replay, there is nothing to spare. */
export function isRevisiting({ revisit, cache }: Settings): boolean {
  return Boolean(revisit) && cache.enabled && !cache.offline;
}

const isReadByRules = (headers: HeaderMap): boolean => mayBeParsed(headers['content-type']);

/** The user named a start URL, and a function may read anything. */
function skippingDownloads(fetch: Fetcher, { role }: Task, { extract }: Settings): Fetcher {
  return role === 'link' && !extract ? (request) => fetch({ ...request, wants: isReadByRules }) : fetch;
}
