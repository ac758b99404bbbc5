import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import { contentKind } from '../extract/extraction.js';
import { readsTables } from '../extract/rule-tree.js';
import type { Fetcher, FetchResponse } from '../fetch/fetcher.js';
import type { Downloads } from '../files/downloads.js';
import { withRechecks } from '../guard/recheck.js';
import { vettingLayer } from '../guard/refusals.js';
import { withSuspects } from '../guard/suspects.js';
import type { Settings } from '../job/plan.js';
import type { JobRequest } from '../job/request.js';
import { isEmptyShell } from '../render/shell.js';
import type { Visitor } from '../visit/outcome.js';
import { createReader, type Reader } from '../visit/reader.js';
import type { VisitSteps } from '../visit/steps.js';
import { createVisiting, type Visiting } from '../visit/visit.js';

/** Looking costs a warm run the inflating of a body, and a list may hold a million start URLs. */
const SHELLS_LOOKED_FOR = 3;

export interface VisitorParts {
  fetch: Fetcher;
  tiers: Tiers | undefined;
  clock: Clock;
  signal: AbortSignal;
  isReplay: boolean;
  /** Set for a job that has files. */
  downloads?: Downloads | undefined;
  /** Puts the browser between the steps of one visit. */
  render?: ((steps: VisitSteps) => VisitSteps) | undefined;
}

/** Puts together all that happens to one page. Each wrapper takes a way of visiting and gives one, innermost first. */
export async function createVisitor(settings: Settings, parts: VisitorParts): Promise<Visitor> {
  const { fetch, tiers, clock, signal, isReplay, downloads, render = (steps) => steps } = parts;
  const plain = createVisiting(settings, signal);
  const hasTables = readsTables(settings);
  const vetted = vettingLayer(settings, tiers, clock);

  let visit: Visiting = (request, given) => {
    const steps = render(given);
    return plain(request, {
      read: steps.read,
      fetch: skippingDownloads(vetted(steps.fetch), request, settings, hasTables),
    });
  };
  if (!settings.render) visit = spottingShells(visit);
  if (tiers && !settings.cache.offline) visit = withSuspects(visit, tiers);
  if (downloads) visit = (await import('../files/step.js')).withFiles(visit, settings, { fetch, downloads, signal });
  const unspared = visit;
  if (isRevisiting(settings, isReplay)) visit = (await import('../revisit/tracing.js')).withTracing(visit, settings);
  visit = withRechecks(visit, unspared);

  const read = createReader(settings, tiers, clock);
  return (request) => visit(request, { fetch, read });
}

/**
 * Offline and in a replay there is nothing to choose. A run without the cache spares nothing, but `revisit` must hear
 * what it finds, or the next run would go back to the older copies in the cache.
 */
export function isRevisiting({ revisit, cache }: Settings, isReplay: boolean): boolean {
  return Boolean(revisit) && !cache.offline && !isReplay;
}

/** Marks a start page that leads nowhere because its content is drawn by a script. */
function spottingShells(visit: Visiting): Visiting {
  let looked = 0;
  const looking: Visiting = async (request, steps) => {
    let page: FetchResponse | undefined;
    const read: Reader = (response, ...rest) => {
      page = response;
      return steps.read(response, ...rest);
    };
    const findings = await visit(request, { ...steps, read });
    const { visit: result } = findings;
    if (result.outcome !== 'page' || !result.isLeaf || looked++ >= SHELLS_LOOKED_FOR) return findings;
    if (page && contentKind(page.headers['content-type']) === 'html' && isEmptyShell(page.body.bytes))
      result.isShell = true;
    return findings;
  };
  return (request, steps) => (request.role === 'start' && looked < SHELLS_LOOKED_FOR ? looking : visit)(request, steps);
}

/** The user named a start URL, and a function may read anything. */
function skippingDownloads(fetch: Fetcher, { role }: JobRequest, { extract }: Settings, readsTables: boolean): Fetcher {
  return role === 'link' && !extract ? (outgoing) => fetch({ ...outgoing, skipUnreadable: true, readsTables }) : fetch;
}
