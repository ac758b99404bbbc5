import { existsSync } from 'node:fs';
import { WarmcrawlError } from '../errors.js';
import { writeWhole } from '../output/sink.js';
import { readArgument } from './choose-job.js';
import { EXIT } from './exit.js';
import { Terminal } from './terminal.js';

const starter = (url: string): string => `cache:
  ttl: 1h # a page this young is served without asking the site
  keep: 7d # an older one is kept, to revalidate or to use offline

http:
  concurrency: 4 # requests at a time, per host
  delay: 100ms # between them

jobs:
  site:
    start: ${JSON.stringify(url)}
    maxPages: 50 # take this out once the records look right
    # follow: ["a.next", ".product a"] # default: every link on the site
    # schedule: "0 3 * * *" # for: warmcrawl schedule
    records:
      page:
        # each: .product # one record per match; default: one per page
        fields: # try a selector with: warmcrawl get URL --select CSS
          title: { css: title, from: page }
          heading: h1
          # price: { css: .price, as: number }
          # image: { css: img, attr: src, as: url }
`;

export async function init(typed: string | undefined, file: string): Promise<number> {
  const url = readArgument(typed ?? 'example.com', []);
  if (existsSync(file)) {
    throw new WarmcrawlError(`${file} exists already, and was left alone. Choose another name with --config.`);
  }
  await writeWhole(file, starter(url));
  const next = file === 'config.yaml' ? 'warmcrawl crawl' : `warmcrawl crawl --config ${file}`;
  new Terminal({}).notice(`Wrote ${file}. Set its ${typed ? '' : 'start URL and '}fields, then run: ${next}`);
  return EXIT.done;
}
