// One page through the cache: node examples/fetch.mjs URL
import { createScraper } from 'warmcrawl';

const scraper = await createScraper({ cache: { ttl: '1h' } });
const page = await scraper.fetch(process.argv[2]);
console.log(page.status, page.source, page.$('title').text().trim());
await scraper.close();
