// Finds the paginated lists among a run's pages, and puts each list's pages in their order.
import { Bits } from '../../collections/bits.js';
import { haveOneShape } from '../../extract/links/link-shapes.js';
import { listPosition } from '../pages.js';
import type { StagedRun, StagedVisit } from './staged-run.js';

/** Goes only by what the pages say, and never by which of them answered first. It may be called again. */
export function arrangeLists(staged: StagedRun): void {
  const { sql } = staged.database;
  sql.exec(`
    UPDATE visits SET list = NULL, position = ownPosition WHERE list IS NOT NULL AND outcome != 'unlinked';
    -- Of several URLs that end on one page any may have come first, so the page takes the earliest place of them all.
    UPDATE visits SET position = duplicates.position
    FROM (SELECT url, min(position) AS position FROM visits WHERE outcome = 'duplicate' GROUP BY url) AS duplicates
    WHERE visits.url = duplicates.url AND visits.position > duplicates.position`);
  const sources = sql
    .all<{ id: number }>('SELECT id FROM visits WHERE nextPages IS NOT NULL OR isPaged ORDER BY position')
    .map(({ id }) => id);

  const isLedTo = new Bits();
  for (const id of sources) {
    for (const next of nextPagesOf(staged, staged.visitById(id) as StagedVisit)) isLedTo.add(next.id);
  }
  const isPlaced = new Bits();
  // Pages that lead back to the first leave a list with no page that is not led to. Its least URL then begins it.
  for (const id of [...sources.filter((source) => !isLedTo.has(source)), ...sources]) {
    if (!isPlaced.has(id)) walkList(staged, staged.visitById(id) as StagedVisit, isPlaced);
  }
}

/** Takes the least URL among those that it knows, which follows a chain of cursors and a row of page numbers alike. */
function walkList(staged: StagedRun, first: StagedVisit, isPlaced: Bits): void {
  const waiting = [first];
  isPlaced.add(first.id);
  for (let index = 0, page = waiting.pop(); page; index++, page = waiting.pop()) {
    const position = index === 0 ? first.position : listPosition(first.position, index);
    const unplaced = nextPagesOf(staged, page).filter(({ id }) => !isPlaced.has(id));
    if (index === 0 && unplaced.length === 0 && !first.isPaged) return;
    staged.database.sql.run('UPDATE visits SET list = ?, position = ? WHERE id = ?', first.key, position, page.id);
    for (const { id } of unplaced) isPlaced.add(id);
    waiting.push(...unplaced);
    waiting.sort((a, b) => (a.position < b.position ? 1 : -1));
  }
}

function nextPagesOf(staged: StagedRun, page: StagedVisit): StagedVisit[] {
  const keys: string[] = JSON.parse(page.nextPages ?? '[]');
  return keys.flatMap((key) => staged.visit(key) ?? []).filter((next) => continuesList(page, next, keys.length === 1));
}

/** The URL of an item may look like that of a next page, so it also counts what both pages have given. */
function continuesList(page: StagedVisit, next: StagedVisit, isOnlyOne: boolean): boolean {
  // A start URL keeps its own place.
  if (next.parent === '' || next.outcome === 'duplicate' || next.outcome === 'unlinked') return false;
  if (next.isPaged) return true;
  const isAlike = haveOneShape(page.url, next.url);
  // Either the rows are records, and the last page may have only one, or they are links to the items' pages.
  if (page.records > 0) return isAlike || isOnlyOne || next.records > 1;
  return next.records === 0 && (isAlike || (next.links > 0 && next.trouble === null));
}
