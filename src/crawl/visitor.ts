import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import { contentKind, mayBeParsed } from '../extract/extraction.js';
import type { Fetcher, FetchResponse, HeaderMap } from '../fetch/fetcher.js';
import { hasFileFields } from '../files/fields.js';
import { isEmptyShell } from '../render/shell.js';
import type { Settings } from './plan.js';
import { createReader, type Reader } from './reader.js';
import { withSuspects } from './suspects.js';
import type { Task, Visitor } from './task.js';
import { vettingLayer } from './vetting.js';
import { createVisiting, type Steps, type Visiting } from './visit.js';

/** Looking costs a warm run the inflating of a body, and a list may hold a million start URLs. */
const SHELLS_LOOKED_FOR = 3;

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
  if (!settings.render) visit = spottingShells(visit);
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

/** Marks a start page that leads nowhere because its content is drawn by a script. */
function spottingShells(visit: Visiting): Visiting {
  let looked = 0;
  return async (task, steps) => {
    if (task.role !== 'start' || looked >= SHELLS_LOOKED_FOR) return visit(task, steps);
    let page: FetchResponse | undefined;
    const read: Reader = (response, ...rest) => {
      page = response;
      return steps.read(response, ...rest);
    };
    const findings = await visit(task, { ...steps, read });
    const { visit: result } = findings;
    if (result.outcome !== 'page' || !result.isLeaf || looked++ >= SHELLS_LOOKED_FOR) return findings;
    if (page && contentKind(page.headers['content-type']) === 'html' && isEmptyShell(page.body.bytes))
      result.isShell = true;
    return findings;
  };
}

const isReadByRules = (headers: HeaderMap): boolean => mayBeParsed(headers['content-type']);

/** The user named a start URL, and a function may read anything. */
function skippingDownloads(fetch: Fetcher, { role }: Task, { extract }: Settings): Fetcher {
  return role === 'link' && !extract ? (request) => fetch({ ...request, wants: isReadByRules }) : fetch;
}
