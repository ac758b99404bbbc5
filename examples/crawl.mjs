// The books of a shop, with selectors: node examples/crawl.mjs URL
import { createScraper } from 'warmcrawl';

const scraper = await createScraper();
const crawl = scraper.crawl({
  start: process.argv[2],
  follow: ['li.next a', 'article.product_pod h3 a'],
  records: {
    book: { each: 'article.product_page', fields: { title: 'h1', price: { css: '.price_color', as: 'number' } } },
  },
});
for await (const book of crawl) console.log(book.price, book.title);
console.log(`${crawl.summary.records} books, ${crawl.summary.parsed} pages parsed`);
await scraper.close();
