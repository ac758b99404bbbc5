import { decodePage } from '../cache/pages/entry.js';
import { isInvalidated } from '../cache/pages/freshness.js';
import type { Tiers } from '../cache/tiers.js';
import type { Extraction } from '../extract/extraction.js';
import { isFilled } from '../visit/outcome.js';
import type { Reading } from '../visit/reader.js';
import type { Visiting } from '../visit/visit.js';
import { keepGoodCopy } from './invalidate.js';

/**
 * Where a visit gave less than a whole record, notes the cache entries that it came from, and keeps the copies that
 * they replaced. If the guard does not believe the answer, those entries are invalidated and the copies come back.
 */
export function withSuspects(visit: Visiting, tiers: Tiers): Visiting {
  return async (request, { fetch, read }) => {
    const keys = new Set<string>();
    const replaced = new Map<string, Buffer>();
    let reading: Reading | undefined;
    const onStore = (key: string, earlier: Buffer | undefined): void => {
      keys.add(key);
      if (earlier && !replaced.has(key)) replaced.set(key, earlier);
    };

    const findings = await visit(request, {
      async fetch(outgoing) {
        const response = await fetch({ ...outgoing, onStore });
        if (response.stored) keys.add(response.stored.key);
        return response;
      },
      async read(response, given) {
        reading = await read(response, given);
        return reading;
      },
    });

    const isWhole = reading !== undefined && givesWholeRecords(reading.extraction);
    if (isWhole && replaced.size === 0) return findings;
    const isPoorer = reading?.earlier ? givesLess(reading.extraction, reading.earlier) : !isWhole;
    const kept = [...replaced].filter(([, entry]) => isPoorer || isInvalidated(decodePage(entry)));
    for (const [key, entry] of kept) await keepGoodCopy(tiers, key, entry);
    if (kept.length > 0) findings.visit.suspects = { keys: [...keys], replaced: kept.map(([key]) => key) };
    else if (!isWhole && keys.size > 0) findings.visit.suspects = { keys: [...keys] };
    return findings;
  };
}

function givesWholeRecords({ records }: Extraction): boolean {
  return records.length > 0 && records.every(({ fields }) => Object.values(fields).every(isFilled));
}

function givesLess(now: Extraction, earlier: Extraction): boolean {
  const values = ({ records }: Extraction): number =>
    records.reduce((sum, { fields }) => sum + 1 + Object.values(fields).filter(isFilled).length, 0);
  return now.links.length < earlier.links.length || values(now) < values(earlier);
}
