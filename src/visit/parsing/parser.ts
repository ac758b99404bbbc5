// Where a page is parsed: on this thread, or on another once a run proves heavy.
import { setImmediate } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { Rules } from '../../config/job/rules.js';
import type { Extraction, PageContent } from '../../extract/extraction.js';
import type { ParserThreads } from './parser-threads.js';

/** A thread takes a second or two to warm up, so a run must first have spent more than that on heavy pages. */
const WORTH_A_THREAD_MS = 3000;
/** Handing over a quicker page saves too little to measure. */
const HEAVY_MS = 5;

let extractor: Promise<typeof import('../../extract/extract.js')> | undefined;
let threads: ParserThreads | undefined;

const turns = pLimit(1);

/**
 * Waits for a turn of the event loop in which no other page is parsed. Otherwise pages that arrive together are all
 * parsed before any next request goes out, and they arrive together again.
 */
function ownTurn(): Promise<void> {
  return turns(() => setImmediate());
}

export function createParser(rules: Rules, rulesDigest: string): (page: PageContent) => Promise<Extraction> {
  const spent = { pages: 0, ms: 0 };
  const isHeavy = (): boolean => spent.ms > WORTH_A_THREAD_MS && spent.ms > spent.pages * HEAVY_MS;

  return async (page) => {
    extractor ??= import('../../extract/extract.js');
    const { extract, loadLibraries } = await extractor;
    await loadLibraries(rules);
    await ownTurn();
    if (isHeavy()) {
      const { ParserThreads } = await import('./parser-threads.js');
      threads ??= new ParserThreads();
      // While no page waits for its turn, the site sets the pace and not the parser.
      if (turns.pendingCount > 1) threads.grow();
      const extraction = await threads.extract(page, rules, rulesDigest);
      if (extraction) return extraction;
    }
    const started = performance.now();
    const extraction = extract(page, rules);
    spent.pages++;
    spent.ms += performance.now() - started;
    return extraction;
  };
}
