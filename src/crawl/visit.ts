import { messageOf, PageError, type PageErrorCode, WarmcrawlError } from '../errors.js';
import { contentKind, type Extraction, mediaTypeOf } from '../extract/extraction.js';
import { type Fetcher, type FetchResponse, isSuccess } from '../fetch/fetcher.js';
import { printable } from '../text.js';
import { hostOf } from '../url.js';
import { Asking } from './asking.js';
import { transformAll } from './code.js';
import { endlessSign } from './endless.js';
import { listedIn, sitemapsNamedIn } from './from-sitemaps.js';
import { adviceOn, Router } from './onward.js';
import { endingOf } from './paging.js';
import { carriedFields, hasSeveralKinds, type Settings } from './plan.js';
import type { Reader } from './reader.js';
import { Scope } from './scope.js';
import { type Findings, nothing, type ScrapedRecord, type Task, taskKey } from './task.js';

/** The two steps of a visit. They are given with each one, so that rendering and `revisit` can wrap them. */
export interface Steps {
  fetch: Fetcher;
  read: Reader;
}

export type Visiting = (task: Task, steps: Steps) => Promise<Findings>;

const MAX_ERROR_BYTES = 2048;
const MAX_EXPLANATION = 200;
const LEFT_ALONE = new Set<PageErrorCode>(['robots-disallowed', 'out-of-scope', 'unwanted']);

/** A page's whole way, from its request to its records and links. Local crawls and workers both run this. */
export function createVisiting(settings: Settings, signal: AbortSignal): Visiting {
  const scope = new Scope(settings);
  const router = new Router(settings, scope);
  const asking = new Asking(settings, scope, signal);
  const severalKinds = hasSeveralKinds(settings);
  const carried = carriedFields(settings);

  async function visit(task: Task, steps: Steps): Promise<Findings> {
    const sign = endlessSign(task);
    if (sign) return nothing('skipped', task, `looks endless: ${sign}`);

    const { response, reading } = await asking.page(task, steps);
    // A start URL that redirects takes the site with it.
    const from = task.role === 'link' || task.series ? task : { ...task, site: hostOf(response.url) };
    if (task.role === 'sitemap' && task.url.endsWith('/robots.txt')) return sitemapsNamedIn(response, from, scope);
    if (!reading && !isSuccess(response.status)) return refused(task, response, settings);
    if (!reading) return listedIn(response, from, { settings, scope, router });

    const { extraction, parsed } = reading;
    const { links, isSpent, endless, leftFor, ending, warning } = router.from(from, response.url, extraction);
    if (endless) return nothing('skipped', task, `looks endless: ${endless}`);
    const finalUrl = task.url === response.url ? task.url : scope.clean(response.url);
    const landing = task.request || task.row ? taskKey({ ...task, url: finalUrl }) : undefined;
    const found = isSpent ? [] : extraction.records.map((record) => assemble(record, finalUrl, task));
    const records = settings.transform ? await transformAll(settings.transform, found) : found;

    const { matched, unreadable, samples, dropped } = extraction;
    const { status, source, body, latencyMs = 0, rendered } = response;
    const reason = ending ? `${response.reason}; ${ending}` : response.reason;
    const fetching = { status, source, reason, bytes: body.size, latencyMs, rendered };
    const figures = {
      ...fetching,
      parsed,
      matched,
      unreadable,
      samples,
      dropped,
      leftFor,
      warning: warning ?? adviceOn(extraction, settings),
    };
    const isLeaf = links.length === 0 && !task.paging;
    return { visit: { outcome: 'page', url: task.url, finalUrl, landing, ...figures, records, isLeaf }, links };
  }

  function assemble({ type, fields }: Extraction['records'][number], url: string, { carry }: Task): ScrapedRecord {
    const record: ScrapedRecord = { url, ...(severalKinds && { type }), ...fields };
    for (const name of severalKinds ? Object.keys(carry ?? {}) : carried) record[name] ??= carry?.[name] ?? null;
    return record;
  }

  return (task, steps) =>
    visit(task, steps).catch((error: unknown) => {
      // Trouble that is not the page's, such as a full disk, ends the crawl.
      if (!(error instanceof PageError) && (signal.aborted || error instanceof WarmcrawlError)) throw error;
      const isChoice = error instanceof PageError && LEFT_ALONE.has(error.code);
      return nothing(isChoice ? 'skipped' : 'failed', task, messageOf(error));
    });
}

/** A missing page is a failure only where the user named that very URL. */
async function refused(task: Task, response: FetchResponse, { http }: Settings): Promise<Findings> {
  const { status } = response;
  const { STATUS_CODES } = await import('node:http');
  const isMissing = (status === 404 || status === 410) && (task.role === 'link' || task.values !== undefined);
  const outcome = !isMissing ? 'failed' : task.paging?.index ? 'ended' : 'broken';
  const reason = `${status} ${STATUS_CODES[status] ?? ''}`.trim();
  if (outcome === 'ended') return nothing(outcome, task, endingOf(task, reason));
  // A site may quote the key that it has turned down.
  const isSafe = outcome === 'failed' && task.role === 'start' && !task.request?.hasSecrets;
  const sent = Object.values({ ...http.headers, ...task.request?.headers }).flatMap(
    (value) => value.match(/[^\s;=]{8,}/g) ?? [],
  );
  const said = isSafe ? explanationIn(response, sent) : '';
  return nothing(outcome, task, reason.toLowerCase().includes(said.toLowerCase()) ? reason : `${reason}: ${said}`);
}

/** An API says in a few words what was wrong with a request. */
function explanationIn({ headers: { 'content-type': type }, body }: FetchResponse, secrets: string[]): string {
  const isJson = contentKind(type) === 'json';
  if (body.size > MAX_ERROR_BYTES || !(isJson || mediaTypeOf(type) === 'text/plain')) return '';
  const text = secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), body.bytes.toString().trim());
  const line = isJson ? text.replace(/\s+/g, ' ') : text.replace(/[\r\n].*/s, '');
  return printable(line.length > MAX_EXPLANATION ? `${line.slice(0, MAX_EXPLANATION).toWellFormed()}…` : line);
}
