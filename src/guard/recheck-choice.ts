// Chooses the pages to ask for again before a run removes records.
import { type KnownPage, knownPage } from '../database/pages.js';
import type { StagedVisit } from '../database/staging/staged-run.js';
import { haveOneShape } from '../extract/links/link-shapes.js';
import type { JobRequest } from '../job/request.js';
import type { Absence } from './absences.js';
import { CONFIRM_AFTER_MS, type GuardTerms } from './terms.js';

/** A page that gave one record and no link is an item. Any other may be a page of a list. */
const MAY_BE_LIST = "(records != 1 OR list IS NOT NULL) AND outcome IN ('page', 'ended', 'sitemap')";

/** The requests may repeat. Expects the table `absences`. */
export function* requestsToRecheck(terms: GuardTerms): Generator<JobRequest, void> {
  const { staged, edits } = terms;
  const { sql } = staged.database;
  // What an edit of the rules has dropped cannot come back by asking.
  if (edits.records || edits.links) return;
  const seen = new Set<number | null>();
  const absences = sql.rows<Absence>(
    "SELECT * FROM absences WHERE cause IN ('removed', 'untraced', 'blank') AND id > ? ORDER BY id",
  );
  for (const { page, witness: id, cause } of absences) {
    const witness = id === null ? undefined : staged.visitById(id);
    if (cause !== 'blank' && witness?.key !== page) yield* unreachedListPage(terms, page, witness);
    if (seen.has(id) || (!witness && cause !== 'untraced')) continue;
    seen.add(id);
    if (!witness) yield* requestsOf(sql.rows(`SELECT * FROM visits WHERE ${MAY_BE_LIST} AND id > ? ORDER BY id`));
    else if (cause !== 'blank') yield* requestsOf([witness, ...neighboursOf(terms, witness)]);
    else if (isWorthAskingAgain(terms, witness)) yield* requestsOf([witness]);
  }
}

/** A change that waits for `confirm` is not seen again in a copy from the cache, so the site is asked. */
export function* requestsToConfirm({ staged }: GuardTerms): Generator<JobRequest, void> {
  const { sql } = staged.database;
  if (!sql.get('SELECT 1 FROM unconfirmed LIMIT 1')) return;
  yield* requestsOf(
    sql.rows(`SELECT * FROM visits WHERE NOT wasAsked AND id IN (
      SELECT visit FROM unconfirmed JOIN rows USING (key, kind, digest) JOIN found ON found.id = rows.found
    ) AND id > ? ORDER BY id`),
  );
}

/** The pages before and after this one in its list. Start URLs of one shape, as from `with`, are a list too. */
export function neighboursOf({ staged }: GuardTerms, page: StagedVisit): StagedVisit[] {
  const { sql } = staged.database;
  const known = knownPage(staged.database, page.key);
  const isItem = page.list === null && (known?.records ?? 0) <= 1 && (known?.links ?? 0) === 0;
  if (isItem || (page.list === null && page.parent !== '')) return [];
  sql.run(`CREATE INDEX IF NOT EXISTS work.lists_by_position ON visits (position) WHERE ${MAY_BE_LIST}`);
  const nearest = ['position < ? ORDER BY position DESC', 'position > ? ORDER BY position'].flatMap(
    (side) =>
      sql.get<StagedVisit>(`SELECT * FROM visits WHERE ${MAY_BE_LIST} AND ${side} LIMIT 1`, page.position) ?? [],
  );
  const areAlike = (one: string, other: string): boolean =>
    haveOneShape(one, other) || one.startsWith(other) || other.startsWith(one);
  return nearest.filter((other) =>
    page.list === null ? other.parent === '' && areAlike(other.url, page.url) : other.list === page.list,
  );
}

export function* requestsOf(visits: Iterable<Pick<KnownPage, 'request'>>): Generator<JobRequest, void> {
  for (const { request } of visits) if (request) yield JSON.parse(request);
}

/** An item's page that the site has just given blank keeps its record anyway, so asking twice would only add load. */
function isWorthAskingAgain({ staged }: GuardTerms, visit: StagedVisit): boolean {
  if (visit.trouble !== 'blank') return false;
  const known = knownPage(staged.database, visit.key);
  return !visit.wasAsked || known?.records !== 1 || known.list !== null;
}

/**
 * The page of a list that held the records or led to them, if the run did not get that far. Should it still have
 * them, the list has a gap. A site may also leave an old page standing, so after an hour the gap is believed.
 */
function* unreachedListPage(
  { staged, now }: GuardTerms,
  key: string,
  witness: StagedVisit | undefined,
): Generator<JobRequest, void> {
  const { database } = staged;
  const own = knownPage(database, key);
  if (own?.parent === null) return yield* pastAnEnd(staged, own);
  const page = own?.list ? own : knownPage(database, own?.parent ?? '');
  if (!page?.list || !witness || staged.has(page.key) || knownPage(database, witness.key)?.list !== page.list) return;
  const hasLasted = page.trouble === 'blank' && now - (page.troubleSince ?? now) >= CONFIRM_AFTER_MS;
  if (!hasLasted) yield* requestsOf([page]);
}

/** Of a page that was taken over from an output file only the URL is known. It may be a later page of a counter. */
function* pastAnEnd(staged: GuardTerms['staged'], { url, records }: KnownPage): Generator<JobRequest, void> {
  if (records <= 1) return;
  const ends = staged.database.sql.all<StagedVisit>('SELECT request FROM visits WHERE listEnd IS NOT NULL LIMIT 100');
  const alike = [...requestsOf(ends)].find((request) => !request.payload && haveOneShape(request.url, url));
  if (alike) yield { ...alike, url, paging: undefined };
}
