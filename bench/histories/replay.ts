// Crawls a history night after night, and sets each night's output against the truth.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createScraper, type Job } from '../../src/index.js';
import { withScope } from '../scope.js';
import type { History, Item } from './history.js';
import { type Layout, PER_LISTING, pathOf, startHistorySite } from './site.js';

export interface Night {
  requests: number;
  /** What a crawl without `revisit` asks for: robots.txt, the listings and the items. */
  fullCrawl: number;
  /** Shares of the items: those that are right in the output, and what the summary said of that. */
  current: number;
  estimate: number;
  atLeast: number;
  /** The items that changed on this day, and those of them that the output has right. */
  changes: number;
  seenAtOnce: number;
  /** Earlier changes that the output never had, and that this day has overwritten. */
  neverSeen: number;
  /** Items that the output lacks, or has although they have gone. */
  misplaced: number;
}

const RECORDS = { item: { each: 'article', key: 'id', fields: { id: 'h1', text: 'pre' } } };

export function replay(history: History, layout: Layout, revisit: Job['revisit']): Promise<Night[]> {
  return withScope(async ({ folder, own }) => {
    const site = await own(startHistorySite(history, layout));
    const [output, startFile] = [join(folder, 'items.jsonl'), join(folder, 'urls.txt')];
    const listed = site.moveTo(0);
    writeFileSync(startFile, [...listed.keys()].map((id) => site.url + pathOf(id)).join('\n'));
    const route = layout === 'list' ? { startFile, follow: [] } : { start: `${site.url}/page/1` };
    const scraper = await own(
      createScraper({ state: folder, cache: { store: 'none' } }, { env: {}, clock: site.clock, onWarning() {} }),
    );

    const nights: Night[] = [];
    let unseen: Item[] = [];
    let before = listed;
    for (let day = 0; day < history.days; day++) {
      const items = new Map([...site.moveTo(day)].filter(([id]) => layout !== 'list' || listed.has(id)));
      const summary = await scraper.run({ name: 'items', ...route, records: RECORDS, revisit, output });
      if (summary.status !== 'done' || !summary.revisit) throw new Error(`Night ${day} of ${history.name} went wrong.`);
      const found = textsIn(output);
      const isRight = ({ id, text }: Item): boolean => found.get(id) === text;
      const stands = ({ id, text }: Item): boolean => items.get(id)?.text === text;
      const changed = [...items.values()].filter(({ id, text }) => (before.get(id)?.text ?? text) !== text);
      nights.push({
        requests: Object.values(site.takeHits()).reduce((sum, count) => sum + count, 0),
        fullCrawl: 1 + (layout === 'list' ? listed.size : items.size + Math.ceil(items.size / PER_LISTING)),
        current: [...items.values()].filter(isRight).length / items.size,
        estimate: summary.revisit.current,
        atLeast: summary.revisit.atLeast,
        changes: changed.length,
        seenAtOnce: changed.filter(isRight).length,
        neverSeen: unseen.filter((item) => !stands(item)).length,
        misplaced: new Set(found.keys()).symmetricDifference(items).size,
      });
      unseen = [...unseen.filter(stands), ...changed].filter((item) => !isRight(item));
      before = items;
    }
    return nights;
  });
}

function textsIn(file: string): Map<string, string> {
  const lines = readFileSync(file, 'utf8').split('\n').filter(Boolean);
  return new Map(lines.map((line) => JSON.parse(line)).map(({ id, text }) => [id, text]));
}
