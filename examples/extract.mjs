// The books of a shop, with a function: node examples/extract.mjs URL
import { createScraper } from 'warmcrawl';

const scraper = await createScraper();
const crawl = scraper.crawl({
  start: process.argv[2],
  follow: ['li.next a', 'article.product_pod h3 a'],
  // With a version, the function runs only on pages that changed.
  version: 1,
  extract: ({ $ }) => ($('article.product_page').length > 0 ? { title: $('h1').text() } : null),
});
for await (const book of crawl) console.log(book.url, book.title);
console.log(`${crawl.summary.records} books, ${crawl.summary.parsed} pages parsed`);
await scraper.close();
