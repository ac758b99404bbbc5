// Where a page is parsed: on this thread, or on another once a run proves heavy.
import Queue from 'yocto-queue';
import type { Rules } from '../../config/job/page-rules.js';
import type { PageContent } from '../../extract/extraction.js';
import type { ParserThreads } from './parser-threads.js';

type Extractor = typeof import('../../extract/extract.js');

/** A thread takes a second or two to warm up, so a run must first have spent more than that on heavy pages. */
const WORTH_A_THREAD_MS = 3000;
/** Handing over a quicker page saves too little to measure. */
const HEAVY_MS = 5;

let threads: ParserThreads | undefined;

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
export function createParser(rules: Rules, rulesDigest: string): (page: PageContent) => Promise<string> {
  const spent = { pages: 0, ms: 0 };
  const isHeavy = (): boolean => spent.ms > WORTH_A_THREAD_MS && spent.ms > spent.pages * HEAVY_MS;

  let extractor: Extractor | undefined;

  return async (page) => {
    extractor ??= await loadExtractor(rules);
    await ownTurn();
    if (isHeavy()) {
      const { ParserThreads } = await import('./parser-threads.js');
      threads ??= new ParserThreads();
      // While no page waits for its turn, the site sets the pace and not the parser.
      if (turns.size > 1) threads.grow();
      const json = await threads.extract(page, rules, rulesDigest);
      if (json) return json;
    }
    const started = performance.now();
    const json = extractor.extractJson(page, rules);
    spent.pages++;
    spent.ms += performance.now() - started;
    return json;
  };
}

/** For the first wait for a site, when pages are sure to be parsed. A fault will show again at the first of them. */
export function preloadParser(): void {
  import('../../extract/extract.js').catch(() => {});
}

async function loadExtractor(rules: Rules): Promise<Extractor> {
  const extractor = await import('../../extract/extract.js');
  await extractor.loadLibraries(rules);
  return extractor;
}
