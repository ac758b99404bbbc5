import { expect, test } from 'vitest';
import { startCatalogue } from '../support/catalogue.js';
import { projectRoot } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { runNode } from '../support/script.js';

test('a job loads only the libraries that its rules need', async () => {
  const { job } = await startCatalogue();
  const jobs = ['$.a[0]', '//h1', '$.a[1:]', { js: 'STATE' }].map((value) => ({
    start: job.start,
    follow: [],
    records: { item: { fields: { name: 'h1::text', value } } },
  }));
  const script = `const { extensions } = (await import('node:module')).createRequire(import.meta.url);
    const [load, paths] = [extensions['.js'], []];
    extensions['.js'] = (module, path) => paths.push(path) && load(module, path);
    const scraper = await (await import('warmcrawl')).createScraper(${JSON.stringify({ state: tempFolder() })});
    for (const job of ${JSON.stringify(jobs)}) {
      for await (const record of scraper.crawl(job));
      const isLoaded = (name) => paths.some((path) => path.split(/[\\\\/]/).includes(name));
      console.log(['xpath', 'json-p3', 'acorn'].filter(isLoaded).join());
    }
    await scraper.close();`;
  const { stdout } = await runNode(['--input-type=module', '--eval', script], projectRoot);
  expect(stdout).toBe('\nxpath\nxpath,json-p3\nxpath,json-p3,acorn\n');
});
