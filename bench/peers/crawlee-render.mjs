// The script shop's job in Crawlee's PlaywrightCrawler, set up for speed: fixed concurrency, one browser that is never
// retired, no disk storage, sessions or fingerprints, no wait for `load`, and no images or fonts. They are blocked
// without route(), which would turn the browser's HTTP cache off.
//
//   node crawlee-render.mjs URL OUTPUT TABS BROWSER
import { createWriteStream } from 'node:fs';
import { Configuration, LogLevel, log, PlaywrightCrawler } from '@crawlee/playwright';

const [start, file, slots, executablePath] = process.argv.slice(2);
const tabs = Number(slots);
const output = createWriteStream(file);

function readPage() {
  const text = (selector) => document.querySelector(selector).textContent;
  const links = [...document.querySelectorAll('a.book, a.next')].map(({ href }) => href);
  if (!document.querySelector('article')) return { links };
  const [price, stock] = [text('.price'), text('.stock')].map((amount) => Number(amount.match(/[\d.]+/)[0]));
  return { links, book: { url: location.href, title: text('h1'), price, stock, upc: text('.upc') } };
}

log.setLevel(LogLevel.ERROR);
const crawler = new PlaywrightCrawler(
  {
    minConcurrency: tabs,
    maxConcurrency: tabs,
    autoscaledPoolOptions: { desiredConcurrency: tabs, maybeRunIntervalSecs: 0.05 },
    useSessionPool: false,
    persistCookiesPerSession: false,
    browserPoolOptions: { useFingerprints: false, retireBrowserAfterPageCount: Number.MAX_SAFE_INTEGER },
    launchContext: {
      launchOptions: {
        executablePath,
        args: [
          '--disable-gpu',
          '--blink-settings=imagesEnabled=false',
          '--disable-remote-fonts',
          '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
        ],
      },
    },
    preNavigationHooks: [(_context, options) => Object.assign(options, { waitUntil: 'commit' })],
    async requestHandler({ page, addRequests }) {
      await page.waitForSelector('article, a.book', { state: 'attached' });
      const { links, book } = await page.evaluate(readPage);
      if (book) output.write(`${JSON.stringify(book)}\n`);
      if (links.length > 0) await addRequests(links);
    },
  },
  new Configuration({ persistStorage: false }),
);
await crawler.run([start]);
output.end();
