// A time counts only if the run did the work that its case claims.

import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { isDeepStrictEqual } from 'node:util';
import { bookAt } from '../src/demo/shop.js';

type Fields = Record<string, unknown>;

/** How a run should get every page: in full, by a 304, or without asking. */
export type Traffic = 'downloads' | 'revalidates' | 'none';

export function checkTraffic(
  who: string,
  hits: Record<number, number>,
  traffic: Traffic,
  pages: number,
  hosts = 1,
): void {
  const { 404: missing = 0, ...found } = hits;
  const expected = { downloads: { 200: pages }, revalidates: { 304: pages }, none: {} }[traffic];
  // The only 404 is a host's robots.txt.
  if (isDeepStrictEqual(found, expected) && missing <= (traffic === 'none' ? 0 : hosts)) return;
  throw new Error(`${who}: the origin answered ${JSON.stringify(hits)}, expected ${JSON.stringify(expected)}.`);
}

/** Gives a check that each file it is shown holds the same records as the first, in any order. */
export function sameRecords(): (who: string, file: string) => Promise<void> {
  let first: { who: string; records: Fields[] } | undefined;
  return async (who, file) => {
    const records: Fields[] = [];
    for await (const record of readRecords(file)) records.push(record);
    if (records.length === 0) throw new Error(`${who} gave no records.`);
    records.sort((a, b) => (String(a.url) < String(b.url) ? -1 : 1));
    first ??= { who, records };
    for (let index = 0; index < Math.max(records.length, first.records.length); index++) {
      checkRecord(`${who} against ${first.who}`, records[index], first.records[index]);
    }
  };
}

/** Checks that a file holds each of the generated books once, without holding the file in memory. */
export async function checkShopRecords(who: string, file: string, books: number): Promise<void> {
  const unseen = new Set(Array.from({ length: books }, (_, index) => index + 1));
  for await (const record of readRecords(file)) {
    const n = Number(/_(\d+)\/index\.html$/.exec(String(record.url))?.[1]);
    if (!unseen.delete(n)) throw new Error(`${who}: ${record.url} is repeated, or is not a book.`);
    const { path, imagePath, ...book } = bookAt(n);
    const { origin } = new URL(String(record.url));
    checkRecord(who, record, { ...book, url: origin + path, image: origin + imagePath });
  }
  if (unseen.size > 0) throw new Error(`${who}: ${unseen.size} of ${books} books are missing.`);
}

function checkRecord(who: string, got: Fields | undefined, expected: Fields | undefined): void {
  if (isDeepStrictEqual(got, expected)) return;
  throw new Error(`${who}: the records differ.\ngot      ${JSON.stringify(got)}\nexpected ${JSON.stringify(expected)}`);
}

const BREAK_HINTS = /[\u00ad\u200b]/g;

/** The contestants disagree on soft hyphens and Unicode spaces, which says nothing of their work. */
export async function* readRecords(file: string): AsyncIterable<Fields> {
  const collapse = (_name: string, value: unknown): unknown =>
    typeof value === 'string' ? value.replace(BREAK_HINTS, '').replace(/\s+/g, ' ').trim() : value;
  for await (const line of createInterface({ input: createReadStream(file) })) yield JSON.parse(line, collapse);
}
