// Tells whether a page of a pagination brings anything new. Only short digests travel with the requests.
import type { Rules } from '../config/job/page-rules.js';
import type { Json, RecordRule } from '../config/job/rules.js';
import { digest } from '../digest.js';
import type { Extraction } from '../extract/extraction.js';
import type { TextDigests } from '../extract/passed-over.js';
import { isOwnFile } from '../extract/rule-tree.js';
import type { Code } from './code.js';
import { type JobRequest, requestKey, type SeenPages } from './request.js';

export interface PageFingerprint {
  whole: string;
  items: string[];
  /** It has records of the job's own rules or code. */
  hasRecords: boolean;
  /** Signs that the site has more although no record does: digests of the rows that were left out, or of the text. */
  hints: TextDigests[];
  /** Its only items are its text, in which the page's own number may be all that changes. */
  isOnlyText: boolean;
}

const WIDTH = 8;

/** A site that has run out goes back to its first page or stays on its last, so both ends are remembered. */
const KEPT = { answers: 32, items: 128 };

const short = (facts: unknown): string =>
  digest(JSON.stringify(facts, (_key, value) => (typeof value === 'bigint' ? String(value) : value))).slice(0, WIDTH);

export function isBlank(value: unknown): boolean {
  if (value instanceof Date) return false;
  return typeof value === 'object' && value !== null ? Object.values(value).every(isBlank) : (value ?? '') === '';
}

/** `links` must leave out those to the other pages of the pagination, which are new on every page. */
export function fingerprintOf(
  extraction: Extraction,
  links: JobRequest[],
  { records, extract }: Pick<Rules, 'records'> & Pick<Code, 'extract'>,
): PageFingerprint {
  // Without rules, the text stands for the records. If the page has links, its numbers are ignored, since the page
  // number may be all that changes.
  const found =
    records || extract
      ? extraction.records.map(({ type, fields }) => ownFields(fields, records?.[type])).filter((own) => !isBlank(own))
      : [extraction.gist?.[links.some((link) => !link.form) ? 1 : 0] ?? []].flat();
  // Most forms on a page are its pager and its search, so they count only where nothing else does.
  const leads = links.flatMap((link) => (link.form ? (found.length === 0 && link.row) || [] : requestKey(link)));
  const items = [...new Set([...found, ...leads].map(short))];
  const hasRecords = Boolean(records || extract) && found.length > 0;
  const { gist, isData, passedOver = [] } = extraction;
  const isOnlyText = !records && !extract && !isData && links.every((link) => link.form);
  const hints = isOnlyText && gist ? [gist] : hasRecords ? [] : passedOver;
  return { whole: short(items.toSorted()), items, hasRecords, hints, isOnlyText };
}

/** Leaves out the fields that may only repeat the request, such as the page's number. */
function ownFields(fields: Record<string, Json>, kind: RecordRule | undefined): Record<string, Json> {
  const repeatsRequest = (name: string): boolean => {
    const rule = kind?.fields[name];
    return (rule?.value !== undefined && !isOwnFile(rule)) || (kind?.each !== undefined && rule?.from === 'page');
  };
  return Object.fromEntries(Object.entries(fields).filter(([name]) => !repeatsRequest(name)));
}

function has(digests: string, one: string): boolean {
  for (let at = digests.indexOf(one); at >= 0; at = digests.indexOf(one, at + 1)) if (at % WIDTH === 0) return true;
  return false;
}

export function isRepeat({ whole }: PageFingerprint, seen: SeenPages | undefined): boolean {
  return has(seen?.answers ?? '', whole);
}

export function hasNewItems(fingerprint: PageFingerprint, seen: SeenPages | undefined): boolean {
  return !isRepeat(fingerprint, seen) && fingerprint.items.some((item) => !has(seen?.items ?? '', item));
}

/** How the page's hints differ from those that were seen. */
export function changeIn({ hints }: PageFingerprint, seen: SeenPages | undefined): 'words' | 'numbers' | undefined {
  const isNew = (one: string): boolean => !has(seen?.items ?? '', one);
  if (hints.some(([, loose]) => isNew(loose))) return 'words';
  return hints.some(([exact]) => isNew(exact)) ? 'numbers' : undefined;
}

export function remember(
  seen: SeenPages | undefined,
  { whole, items }: Pick<PageFingerprint, 'whole' | 'items'>,
): SeenPages {
  const { answers = '', items: known = '' } = seen ?? {};
  const ends = (digests: string, count: number): string =>
    digests.length > 2 * count * WIDTH ? digests.slice(0, count * WIDTH) + digests.slice(-count * WIDTH) : digests;
  return {
    answers: ends(answers + whole, KEPT.answers),
    items: ends(known + items.filter((item) => !has(known, item)).join(''), KEPT.items),
  };
}
