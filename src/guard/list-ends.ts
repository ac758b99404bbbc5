// A counter or a cursor stops at the first answer that brings nothing, and an error page brings nothing either.
import type { StagedVisit } from '../database/staging/staged-run.js';
import { areSimilar, type ListEnd } from '../visit/list-end.js';
import { CONFIRM_AFTER_MS, type GuardTerms } from './terms.js';

/** How a list ended in the last run that believed its end. */
interface UsualEnd extends ListEnd {
  /** Its words had changed a little from the run before, as with a row of recommended items. */
  varies?: boolean | undefined;
  /** When a run first met an earlier end that was similar to this one, but not the same. */
  doubtedSince?: number | undefined;
}

export interface FalseEnd {
  visit: StagedVisit;
  reason: string;
}

/** Marks as failed each list that has ended earlier than last time on an answer unlike its usual end. */
export function markFalseEnds(terms: GuardTerms): FalseEnd[] {
  const falseEnds: FalseEnd[] = [];
  for (const { visit, end, usual } of endsIn(terms)) {
    if (!usual || isBelievable(end, usual, terms)) continue;
    terms.staged.setTrouble(visit.id, 'failed');
    const reason = `the list ended after ${end.length} of its ${usual.length} pages, on an answer unlike its usual end. If it really ends there now, run again with --accept`;
    falseEnds.push({ visit, reason });
  }
  return falseEnds;
}

/** Call within the run's commit. */
export function saveListEnds(terms: GuardTerms): void {
  const { sql } = terms.staged.database;
  let areAllSeen = !sql.get('SELECT 1 FROM visits WHERE trouble IS NOT NULL LIMIT 1');
  for (const { end, usual } of endsIn(terms)) {
    const isSimilar = usual !== undefined && areSimilar(end, usual);
    const isFalse = usual !== undefined && !isBelievable(end, usual, terms);
    const kept: UsualEnd = isFalse
      ? { ...usual, doubtedSince: isSimilar ? Math.min(usual.doubtedSince ?? terms.now, terms.now) : undefined }
      : { ...end, varies: isSimilar && end.isPastEnd && !end.hasRows && end.words !== usual.words };
    areAllSeen &&= !isFalse;
    sql.run('INSERT OR REPLACE INTO list_ends VALUES (?, ?)', end.list, JSON.stringify(kept));
  }
  if (!areAllSeen) return;
  sql.exec("DELETE FROM list_ends WHERE list NOT IN (SELECT listEnd ->> 'list' FROM visits WHERE listEnd IS NOT NULL)");
}

function isBelievable(end: ListEnd, usual: UsualEnd, { now, edits, accept }: GuardTerms): boolean {
  if (accept || edits.records || edits.links) return true;
  if (end.length >= usual.length || !end.isPastEnd || end.hasRows) return true;
  if (end.status === usual.status && end.words === usual.words) return true;
  const hasLasted = usual.doubtedSince !== undefined && now - usual.doubtedSince >= CONFIRM_AFTER_MS;
  return areSimilar(end, usual) && (usual.varies === true || hasLasted);
}

function* endsIn({ staged }: GuardTerms): Generator<{ visit: StagedVisit; end: ListEnd; usual?: UsualEnd }, void> {
  const { sql } = staged.database;
  const visits = sql.rows<StagedVisit & { usual: string | null }>(
    `SELECT visits.*, usual FROM visits LEFT JOIN list_ends ON list_ends.list = listEnd ->> 'list'
     WHERE listEnd IS NOT NULL AND id > ? ORDER BY id`,
  );
  for (const { usual, ...visit } of visits) {
    yield { visit, end: JSON.parse(visit.listEnd as string), ...(usual !== null && { usual: JSON.parse(usual) }) };
  }
}
