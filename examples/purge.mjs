// Drops a shop's listings and keeps its books, so that the next crawl finds what is new: node examples/purge.mjs URL
import { createScraper } from 'warmcrawl';

const scraper = await createScraper({ cache: { rules: [{ match: '*/page-*', tags: ['listing'] }] } });
await scraper.run({ name: 'shop', start: process.argv[2], follow: ['li.next a', 'h3 a'], output: 'shop.jsonl' });
console.log(`Purged ${await scraper.cache.purge({ tag: 'listing' })}`);
await scraper.close();
