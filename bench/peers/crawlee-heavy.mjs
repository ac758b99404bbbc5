// The heavy-page job in Crawlee, set up as in crawlee.mjs.
//
//   node crawlee-heavy.mjs URL OUTPUT CONCURRENCY
import { createWriteStream } from 'node:fs';
import { CheerioCrawler, Configuration, LogLevel, log } from '@crawlee/cheerio';

const [start, file, slots] = process.argv.slice(2);
const concurrency = Number(slots);
const output = createWriteStream(file);
const collapse = (text) => text.replace(/\s+/g, ' ').trim();

log.setLevel(LogLevel.ERROR);
const crawler = new CheerioCrawler(
  {
    minConcurrency: concurrency,
    maxConcurrency: concurrency,
    autoscaledPoolOptions: { desiredConcurrency: concurrency, maybeRunIntervalSecs: 0.05 },
    useSessionPool: false,
    persistCookiesPerSession: false,
    async requestHandler({ $, request, enqueueLinks }) {
      if (request.url === start) return void (await enqueueLinks({ selector: 'a' }));
      const [heading, paragraphs] = [$('h1').first(), $('p')];
      for (const shown of [heading, paragraphs]) shown.find('script, style, noscript, title').remove();
      const record = {
        url: request.loadedUrl,
        heading: collapse(heading.text()),
        title: $('meta[property="og:title"]').attr('content'),
        paragraphs: paragraphs.toArray().map((paragraph) => collapse($(paragraph).text())),
      };
      output.write(`${JSON.stringify(record)}\n`);
    },
  },
  new Configuration({ persistStorage: false }),
);
await crawler.run([start]);
output.end();
