// Loads the parser when a page first needs it, and parses one page at a time.
import Queue from 'yocto-queue';
import type { Rules } from '../config/job/page-rules.js';
import type { PageContent } from '../extract/extraction.js';

type Extractor = typeof import('../extract/extract.js');

const turns = new Queue<() => void>();
let isTurning = false;

/**
 * Gives each page its own turn of the event loop. Otherwise a batch of responses is parsed before any new request goes
 * out, so requests stay bunched and the network idles.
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
  // Skips a turn, so that the next request is sent before another page is parsed.
  if (start) setImmediate(() => setImmediate(nextTurn));
}

/** The parser gives an `Extraction` as JSON. */
export function createParser(rules: Rules): (page: PageContent) => Promise<string> {
  let extractor: Extractor | undefined;
  return async (page) => {
    extractor ??= await loadExtractor(rules);
    const opened = await extractor.openPage(page, rules);
    await ownTurn();
    return extractor.extractJson(opened, rules);
  };
}

/**
 * Loads the parser while the first request is in flight. An error is ignored here, and comes again at the first parse.
 */
export function preloadParser(): void {
  import('../extract/extract.js').catch(() => {});
}

async function loadExtractor(rules: Rules): Promise<Extractor> {
  const extractor = await import('../extract/extract.js');
  await extractor.loadLibraries(rules);
  return extractor;
}
