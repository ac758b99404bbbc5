import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Json } from '../../config/job/rules.js';
import { WarmcrawlError } from '../../errors.js';
import { parseLine, readLines } from '../../fs/lines.js';
import type { Row } from '../../run/changes/snapshot.js';
import { originOf } from '../../url.js';

export type RecordFields = Record<string, Json>;

/** The records of the last good run, by the page that gave them. */
export type LastGood = Map<string, RecordFields[]>;

/** The first of a run's records are those nearest its start page, and a sample needs no more. */
const MAX_RECORDS = 50_000;

/** A replay keeps a snapshot of its own. Without one, a recording of the new design is set against the live runs. */
export function readLastGood(folder: string, job: string, isReplay: boolean): LastGood {
  const replayed = join(folder, 'snapshot-replay.jsonl');
  const snapshot = isReplay && existsSync(replayed) ? replayed : join(folder, 'snapshot.jsonl');
  const pages: LastGood = new Map();
  let count = 0;
  for (const { bytes, start } of existsSync(snapshot) ? readLines(snapshot) : []) {
    if (start === 0 && parseLine<{ version: number }>(bytes)?.version !== 1) {
      throw new WarmcrawlError(
        `${snapshot} is damaged or from a newer warmcrawl, so it gives no examples. Upgrade, or use: warmcrawl suggest`,
      );
    }
    const [, page, , record] = (start > 0 && parseLine<Row>(bytes)) || [];
    if (page === undefined) continue;
    if (!pages.get(page)?.push(record as RecordFields)) pages.set(page, [record as RecordFields]);
    if (++count === MAX_RECORDS) break;
  }
  if (pages.size > 0) return pages;
  throw new WarmcrawlError(
    `The job ${job} has no good run whose records could serve as examples. Give some values yourself: warmcrawl suggest URL name=value`,
  );
}

/** For a site that has moved, or a mirror of it: the same records, at the origin of `start`. */
export function movedTo(start: string, known: LastGood): LastGood {
  const origins = [...known.keys()].map(originOf);
  const [from = '', to] = [origins[0], originOf(start)];
  if (origins.includes(to)) return known;
  return new Map(JSON.parse(JSON.stringify([...known]).replaceAll(`"${from}/`, `"${to}/`)));
}
