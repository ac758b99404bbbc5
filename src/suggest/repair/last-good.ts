import type { Json } from '../../config/job/rules.js';
import { recordsByPage } from '../../database/records.js';
import { WarmcrawlError } from '../../errors.js';
import type { Settings } from '../../job/plan.js';
import type { Resources } from '../../resources/resources.js';
import { openLatest } from '../../run/state-store/open.js';
import { originOf } from '../../url.js';

export type RecordFields = Record<string, Json>;

/** The records of the last good run, by the page that gave them. */
export type LastGood = Map<string, RecordFields[]>;

/** The first of a run's records are those nearest its start page, and a sample needs no more. */
const MAX_RECORDS = 50_000;

/** A replay keeps records of its own. Without any, a recording of the new design is set against the live runs. */
export async function readLastGood(resources: Resources, job: string, settings: Settings): Promise<LastGood> {
  for (const isReplay of resources.config.replay === undefined ? [false] : [true, false]) {
    const database = await openLatest(resources, job, settings, isReplay);
    const pages: LastGood = new Map();
    try {
      for (const { url, data } of database ? recordsByPage(database, MAX_RECORDS) : []) {
        const record: RecordFields = JSON.parse(data);
        pages.getOrInsert(url, []).push(record);
      }
    } finally {
      database?.close();
    }
    if (pages.size > 0) return pages;
  }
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
