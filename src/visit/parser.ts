// Loads the parser when a page first needs it, and parses one page at a time.
import Queue from 'yocto-queue';
import type { Rules } from '../config/job/page-rules.js';
import type { PageContent } from '../extract/extraction.js';

type Extractor = typeof import('../extract/extract.js');

const turns = new Queue<() => void>();
let isTurning = false;

/**
 * Waits for a turn of the event loop in which no other page is parsed. Otherwise pages that arrive together are all
 * parsed before any next request goes out, and they arrive together again.
 */
function ownTurn(): Promise<void> {
  return new Promise((resolve) => {
    turns.enqueue(resolve);
    if (!isTurning) setImmediate(nextTurn);
    isTurning = true;
  });
}

function nextTurn(): void {
  const start = turns.dequeue();
  isTurning = start !== undefined;
  start?.();
  // The request that takes this page's place is written in the next turn, and goes before another page is parsed.
  if (start) setImmediate(() => setImmediate(nextTurn));
}

/** The parser gives an `Extraction` as JSON. */
export function createParser(rules: Rules): (page: PageContent) => Promise<string> {
  let extractor: Extractor | undefined;
  return async (page) => {
    extractor ??= await loadExtractor(rules);
    await ownTurn();
    return extractor.extractJson(page, rules);
  };
}

/** For the first wait for a site, when pages are sure to be parsed. A fault will show again at the first of them. */
export function preloadParser(): void {
  import('../extract/extract.js').catch(() => {});
}

async function loadExtractor(rules: Rules): Promise<Extractor> {
  const extractor = await import('../extract/extract.js');
  await extractor.loadLibraries(rules);
  return extractor;
}
