import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { schemaComment } from '../../config/editors/schema-comment.js';
import { WarmcrawlError } from '../../errors.js';
import { writeWhole } from '../../output/sink.js';
import { REVISIT_LINE, type Suggestion } from '../../suggest/finish.js';
import { readArgument } from '../choose-job.js';
import { EXIT } from '../exit.js';
import type { Flags } from '../flags.js';
import { openNewProject } from '../project.js';
import { Terminal } from '../terminal.js';
import { asJson, findJob, jobText, NothingFound, readPairs } from './suggest.js';

const CACHE = `cache:
  ttl: 1h # a page this young is served without asking the site
`;

const GENTLE_PACE = `http:
  concurrency: 4 # requests at a time, per host
  delay: 100ms # between them
`;

const PACE = `http:
  concurrency: 4 # requests at a time, per host
  # delay: 100ms # between them
`;

const starter = (url: string, render: boolean | undefined): string[] =>
  `start: ${JSON.stringify(url)}${render ? '\nrender: true' : ''}
maxPages: 50 # take this out once the records look right
${REVISIT_LINE}
# follow: ["a.next", ".product a"] # default: every link on the site
# schedule: "0 3 * * *" # for: warmcrawl schedule
records:
  page:
    # each: .product # one record per match; default: one per page
    fields: # try a selector with: warmcrawl get URL --select CSS
      title: { css: title, from: page }
      heading: h1
      # price: { css: .price, as: number }
      # image: { css: img, attr: src, as: url }`.split('\n');

type InitFlags = Flags & { config: string; job: string };

export async function init(typedUrl: string | undefined, pairs: string[], flags: InitFlags): Promise<number> {
  const { config: file, job } = flags;
  const terminal = new Terminal(flags);
  const url = readArgument(typedUrl ?? 'example.com', []);
  const typed = readPairs(pairs);
  if (existsSync(file)) {
    throw new WarmcrawlError(
      `${file} exists already, and was left alone. Choose another name with --config, or print a job for it with: warmcrawl suggest`,
    );
  }

  let found: Suggestion | undefined;
  try {
    if (typedUrl !== undefined) found = await findJob(openNewProject(flags), url, typed, flags);
  } catch (error) {
    // A starter would stand in the way of the next try with the same values.
    if (!(error instanceof NothingFound) || typed.size > 0) throw error;
    terminal.warn(error.message);
  }

  const text =
    schemaComment(dirname(resolve(file))) +
    [CACHE, found ? PACE : GENTLE_PACE, jobText(job, found?.lines ?? starter(url, flags.render))].join('\n');
  await writeWhole(file, text);
  if (flags.json) await writeWhole('-', asJson(text, found ?? { records: [] }));
  const next = file === 'config.yaml' ? 'warmcrawl crawl' : `warmcrawl crawl --config ${file}`;
  const todo = found ? 'Look it over' : `Set its ${typedUrl ? '' : 'start URL and '}fields`;
  terminal.notice(`Wrote ${file}. ${todo}, then run: ${next}`);
  return EXIT.done;
}
