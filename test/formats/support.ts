import { cpSync, readdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { memoize } from '../../src/index.js';
import { startWorker } from '../../src/workers/worker.js';
import { byId } from '../support/catalogue.js';
import { testClock } from '../support/clock.js';
import { readJson, readLines, tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';
import { resolverOf, startProxy } from '../support/proxy.js';
import { testScraper } from '../support/scraper.js';
import { ENV, NOW, routes } from './v1/inputs.js';

export const samplePath = (name) => join(import.meta.dirname, 'v1', name);

export const readSample = (name) => readJson(samplePath(name));

/** A copy of a sample folder whose files were written just now, whenever they were checked out. */
export function copySample(name) {
  const folder = tempFolder();
  cpSync(samplePath(name), folder, { recursive: true });
  for (const file of readdirSync(folder, { recursive: true })) utimesSync(join(folder, file), new Date(), new Date());
  return folder;
}

/** Plays shop.example behind a proxy, so that no port gets into a URL. */
export async function startShop() {
  const origin = await startOrigin(routes());
  const proxy = await startProxy({ 'shop.example': origin });
  return { ...origin, env: { HTTP_PROXY: proxy.url } };
}

/** The time at which the samples were made, or soon after. */
export const sampleClock = (later = 0) => testClock({ start: NOW + later });

const surroundings = (site, clock) => ({ env: { ...ENV, ...site?.env }, resolver: resolverOf(), clock });

/** Without a `site`, it can reach nothing. */
export const sampleScraper = (config, site = undefined, clock = sampleClock()) =>
  testScraper(config, surroundings(site, clock));

export async function startShopWorker(redis, site, clock = sampleClock()) {
  const options = { ...surroundings(site, clock), concurrency: 8, onVisit() {} };
  const worker = await startWorker({ state: tempFolder(), cache: { store: redis.url } }, options);
  const drain = memoize(() => worker.drain());
  onTestFinished(drain);
  return { drain };
}

export async function run(scraper, job, options = {}) {
  const folder = tempFolder();
  const files = { output: join(folder, 'records.jsonl'), changes: join(folder, 'changes.jsonl') };
  const notices = [];
  const summary = await scraper.run({ ...job, ...files }, { onNotice: (text) => notices.push(text), ...options });
  const read = (file) => (summary.output ? readLines(file) : []);
  return { summary, notices, records: byId(read(files.output)), changes: read(files.changes) };
}
