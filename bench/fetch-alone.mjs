// The least that a crawl can cost: download a known list of URLs and do nothing with them.
// Plain JavaScript, so that no compiler is timed with it.
//
//   node fetch-alone.mjs URL_LIST CONCURRENCY
import { readFileSync } from 'node:fs';
import { request } from 'undici';

const [list, concurrency] = process.argv.slice(2);
const urls = readFileSync(list, 'utf8').split('\n').values();

async function download() {
  for (const url of urls) await (await request(url)).body.arrayBuffer();
}

await Promise.all(Array.from({ length: Number(concurrency) }, download));
