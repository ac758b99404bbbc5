// The program of a parser thread. The build makes it an entry point of its own, beside the command's.
import { parentPort } from 'node:worker_threads';
import { LRUCache } from 'lru-cache';
import type { Rules } from '../../config/job/page-rules.js';
import { PageError } from '../../errors.js';
import { extractJson, loadLibraries } from '../../extract/extract.js';
import type { Order, Reply } from './parser-threads.js';

/** Rules are compiled once for each object, and every order brings a copy. */
const knownRules = new LRUCache<string, Rules>({ max: 64 });

function reply(message: Reply): void {
  parentPort?.postMessage(message);
}

parentPort?.on('message', async ({ id, page, rules: copy, rulesDigest }: Order) => {
  const rules = knownRules.get(rulesDigest) ?? copy;
  knownRules.set(rulesDigest, rules);
  await loadLibraries(rules);
  try {
    const bytes = Buffer.from(page.bytes.buffer);
    reply({ id, json: extractJson({ ...page, bytes }, rules) });
  } catch (error) {
    if (!(error instanceof PageError)) throw error;
    reply({ id, fault: { code: error.code, message: error.message } });
  }
});
reply('ready');
