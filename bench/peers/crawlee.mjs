// The books job in Crawlee, set up for speed: fixed concurrency, no disk storage and no sessions.
// Plain JavaScript, so that no compiler is timed with it.
//
//   node crawlee.mjs URL OUTPUT CONCURRENCY
import { createWriteStream } from 'node:fs';
import { CheerioCrawler, Configuration, LogLevel, log } from '@crawlee/cheerio';

const RATINGS = { One: 1, Two: 2, Three: 3, Four: 4, Five: 5 };

const [start, file, slots] = process.argv.slice(2);
const concurrency = Number(slots);
const output = createWriteStream(file);
const text = (found) => (found.length > 0 ? found.first().text().replace(/\s+/g, ' ').trim() : null);

function readBook($, book, url) {
  return {
    url,
    title: text(book.find('h1')),
    price: Number(text(book.find('.product_main .price_color')).match(/[\d.]+/)[0]),
    stock: Number(text(book.find('.product_main .availability')).match(/(\d+) available/)[1]),
    rating: RATINGS[book.find('.product_main .star-rating').attr('class').split(' ')[1]],
    upc: text(book.find('table td')),
    category: text($('.breadcrumb li:nth-child(3) a')),
    description: text(book.find('#product_description + p')),
    image: new URL(book.find('img').attr('src'), url).href,
  };
}

log.setLevel(LogLevel.ERROR);
const crawler = new CheerioCrawler(
  {
    minConcurrency: concurrency,
    maxConcurrency: concurrency,
    // The default interval can leave the pool idle for half a second.
    autoscaledPoolOptions: { desiredConcurrency: concurrency, maybeRunIntervalSecs: 0.05 },
    useSessionPool: false,
    persistCookiesPerSession: false,
    async requestHandler({ $, request, enqueueLinks }) {
      for (const book of $('article.product_page')) {
        output.write(`${JSON.stringify(readBook($, $(book), request.loadedUrl))}\n`);
      }
      await enqueueLinks({ selector: 'li.next a, article.product_pod h3 a' });
    },
  },
  new Configuration({ persistStorage: false }),
);
await crawler.run([start]);
output.end();
