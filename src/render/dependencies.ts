// Works out from the calls of a finished page which responses its rendering depends on.
import { STATUS_CODES } from 'node:http';
import type { JsonCall } from '../config/job/render.js';
import { codeOf } from '../errors.js';
import { isSuccess, onlyReads } from '../fetch/fetcher.js';
import { type PageCall, roleOf } from './calls.js';
import { type Dependency, PERMANENT_REFUSALS, type Rendering } from './rendering.js';
import { contentOf, isRedirected } from './subrequest.js';

export type Dependencies = Pick<Rendering, 'uses' | 'isProvisional' | 'fault' | 'calls'>;

/** `calls` are those that are not mere polling. */
export function dependenciesOf(calls: PageCall[]): Dependencies {
  // Of a repeated request only the last outcome counts: the cache holds that one, and a later success cancels a
  // failure.
  const latest = new Map<string, PageCall>();
  for (const call of calls) if (call.outcome || !latest.has(call.key)) latest.set(call.key, call);

  const dependencies: Dependencies = { uses: [], isProvisional: false, calls: [] };
  for (const call of latest.values()) {
    const { subrequest, outcome, report } = call;
    const trouble = troubleWith(call);
    const isScriptOrData = subrequest.kind === 'script' || subrequest.kind === 'data';
    if (trouble && subrequest.isOwn && isScriptOrData) dependencies.fault ??= `${subrequest.url} ${trouble}`;

    const use = dependencyOf(call);
    if (!use) dependencies.isProvisional ||= isScriptOrData && trouble !== undefined;
    // A failed GET counts even if the page did not read it, since a success would have changed the page.
    else if (report?.wasRead !== false || (trouble && subrequest.method === 'GET')) {
      // Without a report, as for a frame or a worker, a POST may have been a write, so it is not repeated.
      const mayRepeat = subrequest.method === 'POST' ? report !== undefined : onlyReads(subrequest);
      if (mayRepeat) dependencies.uses.push(use);
      else dependencies.isProvisional = true;
      if (outcome && !trouble) dependencies.calls.push(...jsonCall(call));
    } else dependencies.isProvisional ||= trouble !== undefined;
  }
  return dependencies;
}

function troubleWith(call: PageCall): string | undefined {
  const { outcome } = call;
  if (!outcome) return roleOf(call) === 'chain' ? 'had not answered' : undefined;
  if (outcome instanceof Error) return `failed (${outcome.message})`;
  return outcome.status < 400 ? undefined : `answered ${outcome.status} ${STATUS_CODES[outcome.status] ?? ''}`.trim();
}

/** Undefined for a failure that may be transient. */
function dependencyOf({ subrequest, outcome }: PageCall): Dependency | undefined {
  if (!outcome) return undefined;
  if (outcome instanceof Error) {
    const code = codeOf(outcome);
    return code && PERMANENT_REFUSALS.has(code) ? { part: subrequest, content: code, isUnkept: true } : undefined;
  }
  if (!isSuccess(outcome.status) && !outcome.stored) return undefined;
  return {
    part: subrequest,
    content: contentOf(outcome),
    isUnkept: !outcome.stored || isRedirected(subrequest, outcome) || undefined,
  };
}

function jsonCall({ subrequest: { kind, method, url, body }, outcome }: PageCall): JsonCall[] {
  if (kind !== 'data' || !outcome || outcome instanceof Error) return [];
  const isJson =
    /json/i.test(outcome.headers['content-type'] ?? '') || /^\s*[[{]/.test(outcome.body.bytes.toString('utf8', 0, 64));
  return isJson ? [{ method, url, body, status: outcome.status, bytes: outcome.body.size }] : [];
}
