import { describe, expect, it } from 'vitest';
import { links, startOrigin } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';

const HOUR = 3_600_000;

async function crawledSite(page = '<h1>One</h1><h2>Two</h2>') {
  const origin = await startOrigin({ '/': `<h1>Home</h1><h2>Start</h2>${links('/a')}`, '/a': page });
  const scraper = await testScraper();
  const crawl = async (title = 'h1', by = scraper) => {
    const { records, summary } = await crawlAll(by, { start: origin.url, records: { page: { fields: { title } } } });
    return { titles: records.map((record) => record.title), ...summary, requested: origin.takePaths() };
  };
  expect(await crawl()).toMatchObject({ parsed: 2, requested: ['/', '/a'] });
  return { origin, scraper, crawl };
}

describe('memoized extraction', () => {
  it('parses nothing on a warm run', async () => {
    const { crawl } = await crawledSite();
    expect(await crawl()).toMatchObject({ titles: ['Home', 'One'], parsed: 0, requested: [], sources: { memory: 2 } });
  });

  it('parses again for a changed selector and fetches nothing', async () => {
    const { crawl } = await crawledSite();
    expect(await crawl('h2')).toMatchObject({ titles: ['Start', 'Two'], parsed: 2, requested: [] });
    expect(await crawl('h1')).toMatchObject({ titles: ['Home', 'One'], parsed: 0 });
  });

  it('parses neither a 304 nor a 200 with the same bytes, however often they are renewed', async () => {
    const { scraper, crawl } = await crawledSite(({ headers }) =>
      headers['if-none-match'] ? { status: 304 } : { headers: { etag: '"1"' }, body: '<h1>One</h1>' },
    );
    for (let week = 0; week < 4; week++) {
      scraper.clock.advance(6 * 24 * HOUR);
      const sources = { revalidated: 1, network: 1 };
      expect(await crawl()).toMatchObject({ titles: ['Home', 'One'], parsed: 0, requested: ['/', '/a'], sources });
      expect(await crawl()).toMatchObject({ requested: [] });
    }
  });

  it('parses only the page that changed', async () => {
    const { origin, scraper, crawl } = await crawledSite();
    origin.routes['/a'] = '<h1>New</h1>';
    scraper.clock.advance(2 * HOUR);
    expect(await crawl()).toMatchObject({ titles: ['Home', 'New'], parsed: 1 });
  });

  it('gives a page copied from the store to memory no new lifetime', async () => {
    const { scraper, crawl } = await crawledSite();
    await scraper.close();
    const next = await testScraper({ state: scraper.state }, { clock: scraper.clock });
    next.clock.advance(0.9 * HOUR);
    expect(await crawl('h1', next)).toMatchObject({ parsed: 0, sources: { store: 2 } });
    expect(await crawl('h1', next)).toMatchObject({ sources: { memory: 2 } });
    next.clock.advance(0.2 * HOUR);
    expect(await crawl('h1', next)).toMatchObject({ requested: ['/', '/a'] });
  });

  it('warns of a field that never matched, warm as well as cold', async () => {
    const { crawl } = await crawledSite();
    for (const parsed of [2, 0]) {
      const warnings = ['The field page.title never matched on any page. Check its selector.'];
      expect(await crawl('h6')).toMatchObject({ titles: [null, null], parsed, warnings });
    }
  });

  it('says why a record was dropped, warm as well as cold', async () => {
    const { crawl } = await crawledSite('<h1>12</h1>');
    const warnings = [
      expect.stringMatching(
        /^Dropped 1 record for lack of a required field\. page.title could not read "Home" on http:\S+\/\.$/,
      ),
    ];
    for (const parsed of [2, 0]) {
      expect(await crawl({ css: 'h1', as: 'number', required: true })).toMatchObject({
        titles: [12],
        parsed,
        warnings,
      });
    }
  });
});
