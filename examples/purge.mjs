// Drops a shop's listings and keeps its books, so that the next crawl finds what is new: node examples/purge.mjs URL
import { createScraper } from 'warmcrawl';

// A page gets its tags when it is stored, so this takes a namespace that no other example has filled.
const rules = [{ match: '*/page-*', tags: ['listing'] }];
const scraper = await createScraper({ cache: { namespace: 'shop', rules } });
await scraper.run({ name: 'shop', start: process.argv[2], follow: ['li.next a', 'h3 a'], output: 'shop.jsonl' });
console.log(`Purged ${await scraper.cache.purge({ tag: 'listing' })}`);
await scraper.close();
