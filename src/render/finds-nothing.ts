import type { Extraction } from '../extract/extraction.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import type { Settings } from '../job/plan.js';
import { matchesGlob } from '../url.js';
import { isEmptyShell } from './shell.js';

/**
 * Whether the job's rules found nothing on the page. A title and a menu do not count, since an empty page has them too.
 */
export function findsNothing(
  { records, links, matched }: Extraction,
  { url, body }: FetchResponse,
  { follow, extract, records: rules }: Pick<Settings, 'follow' | 'extract' | 'records'>,
): boolean {
  const kinds = Object.values(rules ?? {});
  const owesRecords = kinds.some(({ on }) => on?.some((glob) => matchesGlob(glob, url)));
  const isOnlyForLinks = rules !== undefined && kinds.every(({ on }) => on);
  if (links.length > 0 && !owesRecords && (follow || isOnlyForLinks)) return false;
  if (extract)
    return records.every(({ fields }) =>
      (Object.values(fields) as unknown[]).flat().every((value) => (value ?? '') === ''),
    );
  return rules ? records.length === 0 || matched.length === 0 : isEmptyShell(body.bytes);
}

/** Whether a field of some record has no value. */
export function hasGaps({ records }: Extraction): boolean {
  const isMissing = (value: unknown): boolean => (Array.isArray(value) ? value.length === 0 : (value ?? '') === '');
  return records.some(({ fields }) => Object.values(fields).some(isMissing));
}
