// What `revisit` costs and misses on changes that really happened. It counts requests, so machine speed is irrelevant.
import { formatTable } from '../../src/report/table.js';
import { formatCount, formatPercent } from '../../src/text.js';
import { readHistories } from '../histories/history.js';
import { type Night, replay } from '../histories/replay.js';
import type { CaseResult, Options } from '../results.js';
import type { Scope } from '../scope.js';

/** The first crawl, and a week of learning. */
const UNMEASURED_NIGHTS = 8;

const COLUMNS = ['Cost', 'Current', 'Worst', 'Estimate', 'At least', 'Held', 'Seen at once', 'Never seen', 'Misplaced'];

function figuresOf(nights: Night[]): string[] {
  const sum = (figure: keyof Night): number => nights.reduce((total, night) => total + night[figure], 0);
  const shares = [
    sum('requests') / sum('fullCrawl'),
    sum('current') / nights.length,
    Math.min(...nights.map(({ current }) => current)),
    sum('estimate') / nights.length,
    sum('atLeast') / nights.length,
    nights.filter(({ current, atLeast }) => current >= atLeast).length / nights.length,
    sum('seenAtOnce') / sum('changes'),
    sum('neverSeen') / sum('changes'),
  ];
  return [...shares.map((share) => (Number.isNaN(share) ? '' : formatPercent(share))), formatCount(sum('misplaced'))];
}

export async function histories(_scope: Scope, { runs, replays }: Options): Promise<CaseResult> {
  if (!replays) throw new Error('The case "histories" needs --histories.');
  const { path, layouts, revisit } = replays;
  const rows: string[][] = [];
  for (const history of readHistories(path)) {
    if (history.days <= UNMEASURED_NIGHTS)
      throw new Error(`${history.name} needs more than ${UNMEASURED_NIGHTS} days.`);
    for (const layout of layouts) {
      const nights: Night[] = [];
      for (let run = 1; run <= runs; run++) {
        nights.push(...(await replay(history, layout, revisit)).slice(UNMEASURED_NIGHTS));
        console.error(`  run ${run} of ${runs}, ${history.name}, ${layout}`);
      }
      rows.push([`${history.name}, ${layout}`, ...figuresOf(nights)]);
    }
  }
  return {
    title: `Nights after the first ${UNMEASURED_NIGHTS}, with within: ${revisit.within} and current: ${revisit.current}`,
    tables: [formatTable(['History', ...COLUMNS], rows)],
  };
}
