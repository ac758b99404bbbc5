// Turns a declared request into requests, and advances an open counter or a cursor from one page to the next.
import { cursorFields, type Declarations } from '../config/job/declared.js';
import { asText } from '../config/job/placeholders.js';
import type { RequestRule } from '../config/job/request.js';
import type { FieldRule, Json } from '../config/job/rules.js';
import {
  type Cursor,
  combinationsOf,
  counterOf,
  type DateContext,
  isCursor,
  isOpen,
  type Range,
} from '../config/job/with.js';
import { digest } from '../digest.js';
import type { Extraction } from '../extract/extraction.js';
import { haveOneShape } from '../extract/links/link-shapes.js';
import { compose, fillUrl } from '../fetch/request/compose.js';
import { changeIn, hasNewItems, type PageFingerprint, remember } from './fingerprints.js';
import type { JobRequest, Paging } from './request.js';
import { eachToken, tokensIn } from './tokens.js';

/** A cursor may lead through some empty pages, as when the site filters after it has paginated. */
const MAX_IDLE_CURSOR_PAGES = 20;
/** Pages that differ only in their numbers may show new ids, or only the page number, so they get a limit. */
const MAX_NUMBERS_ONLY = 50;

export function firstValueOf(open: Range | Cursor, calendar: DateContext): Json {
  return (isCursor(open) ? open.first : counterOf(open, calendar)(0)) ?? null;
}

/** Gives `from` once for each combination of the rules' values. An open counter or a cursor has its first value. */
export function* withEachValue(
  from: JobRequest,
  rules: RequestRule['with'],
  calendar: DateContext,
): Generator<JobRequest> {
  if (!rules) return yield from;
  const [name, open] = Object.entries(rules).find(([, rule]) => isOpen(rule)) ?? [];
  const paging = name !== undefined && open && isOpen(open) ? { name, open, index: 0 } : undefined;
  const first = paging && { [paging.name]: firstValueOf(paging.open, calendar) };
  for (const closed of combinationsOf(rules, calendar)) {
    yield { ...from, values: { ...from.values, ...closed, ...first }, paging, isNextPage: paging && true };
  }
}

export function valuesOf(request: Pick<JobRequest, 'carry' | 'tokens' | 'values'>): Record<string, Json> {
  return { ...request.carry, ...eachToken(request, 'value'), ...request.values };
}

/** `request` with the URL and the body that its values give. Undefined when they give no URL. */
export function filledIn(
  request: JobRequest,
  { with: _with, ...template }: RequestRule,
  base?: string,
): JobRequest | undefined {
  const composed = (values: Record<string, Json>): ReturnType<typeof compose> | undefined => {
    const target = fillUrl(template.url, values, base);
    if (!target) return undefined;
    target.username = '';
    target.password = '';
    return compose(target, template, values);
  };
  const sent = composed(valuesOf(request));
  if (!sent) return undefined;
  const filled = { ...request, ...sent, paging: request.paging && { ...request.paging, template, base } };
  if (tokensIn(template, request).length === 0) return filled;

  const variant = digest(JSON.stringify([composed({ ...valuesOf(request), ...eachToken(request, 'id') })]));
  const tokenHeaders = Object.entries(template.headers ?? {})
    .filter(([, value]) => tokensIn(value, request).length > 0)
    .map(([name]) => name.toLowerCase());
  return { ...filled, payload: { ...sent.payload, variant, tokenHeaders }, template: { rule: template, base } };
}

interface PagingStep {
  /** Whether the page's records count. */
  isNew: boolean;
  /** The request for the next page, unless the pagination has ended. */
  next?: JobRequest;
  /** Where and why it has ended. */
  ending?: string;
  /** Set when the site may have had more. */
  warning?: string;
}

export function advancePaging(
  request: JobRequest & { paging: Paging },
  { cursors = [] }: Extraction,
  fingerprint: PageFingerprint,
  settings: Declarations & DateContext,
): PagingStep {
  const { paging } = request;
  const { name, open, index, seen } = paging;
  const isNew = hasNewItems(fingerprint, index === 0 ? undefined : seen);
  const change = changeIn(fingerprint, paging.signs);
  const idle = isNew || change ? 0 : (paging.idle ?? 0) + 1;
  const echoes = change === 'numbers' && (!isNew || fingerprint.isOnlyText) ? (paging.echoes ?? 0) + 1 : 0;
  const end = (why: string): PagingStep => ({ isNew, ending: endingOf(request, why) });
  if (!isCursor(open) && idle > 0) return end('the answer has nothing new');
  if (idle >= MAX_IDLE_CURSOR_PAGES) return end(`${idle} answers in a row had nothing new`);
  if (!isCursor(open) && echoes >= MAX_NUMBERS_ONLY) {
    const turn = end(`${echoes} answers in a row differed only in their numbers`);
    return { ...turn, warning: `At ${request.url}, ${turn.ending}. If the site has more, give the range a to.` };
  }

  const read = (field: FieldRule): Json | undefined =>
    cursors[cursorFields(settings)?.findIndex((other) => JSON.stringify(other) === JSON.stringify(field)) ?? -1];
  if (isCursor(open) && open.while && /^(false|0|)$/.test(asText(read(open.while)))) return end('while does not hold');
  const value = isCursor(open) ? read(open.next) : counterOf(open, settings)(index + 1);
  if (asText(value) === '' || value === false || asText(value) === asText(request.values?.[name])) {
    return end('there is no other value to go on with');
  }

  const signs =
    fingerprint.hints.length > 0
      ? remember(paging.signs, { whole: '', items: fingerprint.hints.flat() })
      : paging.signs;
  const next: JobRequest = {
    ...request,
    values: { ...request.values, [name]: value ?? null },
    paging: { ...paging, index: index + 1, seen: remember(seen, fingerprint), signs, idle, echoes },
    asked: undefined,
  };
  return { isNew, next };
}

export function endingOf({ paging, values }: JobRequest, why: string): string {
  const name = paging?.name ?? '';
  return `{${name}} ends at ${JSON.stringify(values?.[name])}: ${why}`;
}

/**
 * Whether a link leads to another page of the request's own pagination. The counter gets there by itself, and would end
 * early if the link took that page's place in the queue.
 */
export function isInPagination(link: JobRequest, request: JobRequest): boolean {
  const { name, template, base } = request.paging ?? {};
  if (!name || !template || link.payload || link.row || !haveOneShape(link.url, request.url)) return false;
  const urlAt = (value: string): string | undefined =>
    fillUrl(template.url, { ...valuesOf(request), [name]: value }, base)?.href;
  const [before = '', after] = urlAt('0000000000')?.split('0000000000') ?? [];
  if (after === undefined || !link.url.startsWith(before) || !link.url.endsWith(after)) return false;
  // A page before the counter's first, such as page 1 when it counts from 2, is only reached by its link.
  const { open } = request.paging as Paging;
  if (isCursor(open)) return true;
  const steps =
    (Number(link.url.slice(before.length, link.url.length - after.length)) - Number(open.from)) /
    Number(open.step ?? 1);
  return !(steps < 0);
}
