// Works out, from the calls of a page that is done, what its drawing depends on.
import { STATUS_CODES } from 'node:http';
import type { JsonCall } from '../config/job/render.js';
import { codeOf } from '../errors.js';
import { isSuccess, onlyReads } from '../fetch/fetcher.js';
import { type Call, roleOf } from './calls.js';
import { contentOf, isRedirected } from './part.js';
import { LASTING_REFUSALS, type Rendering, type Use } from './rendering.js';

export type Account = Pick<Rendering, 'uses' | 'isProvisional' | 'fault' | 'calls'>;

/** `calls` are those that are not mere polling. */
export function accountFor(calls: Call[]): Account {
  // The cache holds the last answer to a request that was repeated, and a failure that was made good is none.
  const latest = new Map<string, Call>();
  for (const call of calls) if (call.outcome || !latest.has(call.key)) latest.set(call.key, call);

  const account: Account = { uses: [], isProvisional: false, calls: [] };
  for (const call of latest.values()) {
    const { part, outcome, report } = call;
    const trouble = troubleWith(call);
    const isScriptOrData = part.kind === 'script' || part.kind === 'data';
    if (trouble && part.isOwn && isScriptOrData) account.fault ??= `${part.url} ${trouble}`;

    const use = useOf(call);
    if (!use) account.isProvisional ||= isScriptOrData && trouble !== undefined;
    // A page that was refused reads nothing, and yet would look different had it been answered.
    else if (report?.wasRead !== false || (trouble && part.method === 'GET')) {
      // Nobody saw whether a frame or a worker read its answer, and a POST is not repeated on a guess.
      const mayRepeat = part.method === 'POST' ? report !== undefined : onlyReads(part);
      if (mayRepeat) account.uses.push(use);
      else account.isProvisional = true;
      if (outcome && !trouble) account.calls.push(...jsonCall(call));
    } else account.isProvisional ||= trouble !== undefined;
  }
  return account;
}

function troubleWith(call: Call): string | undefined {
  const { outcome } = call;
  if (!outcome) return roleOf(call) === 'chain' ? 'had not answered' : undefined;
  if (outcome instanceof Error) return `failed (${outcome.message})`;
  return outcome.status < 400 ? undefined : `answered ${outcome.status} ${STATUS_CODES[outcome.status] ?? ''}`.trim();
}

/** Nothing for a failure that may pass. */
function useOf({ part, outcome }: Call): Use | undefined {
  if (!outcome) return undefined;
  if (outcome instanceof Error) {
    const code = codeOf(outcome);
    return code && LASTING_REFUSALS.has(code) ? { part, content: code, isUnkept: true } : undefined;
  }
  if (!isSuccess(outcome.status) && !outcome.stored) return undefined;
  return { part, content: contentOf(outcome), isUnkept: !outcome.stored || isRedirected(part, outcome) || undefined };
}

function jsonCall({ part: { kind, method, url, body }, outcome }: Call): JsonCall[] {
  if (kind !== 'data' || !outcome || outcome instanceof Error) return [];
  const isJson =
    /json/i.test(outcome.headers['content-type'] ?? '') || /^\s*[[{]/.test(outcome.body.bytes.toString('utf8', 0, 64));
  return isJson ? [{ method, url, body, status: outcome.status, bytes: outcome.body.size }] : [];
}
