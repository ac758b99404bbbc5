import type { Page } from '../crawl/page.js';
import { ConfigError, PageError, WarmcrawlError } from '../errors.js';
import { checkSelector } from '../extract/check.js';
import { textOf } from '../extract/view.js';
import { isSuccess } from '../fetch/fetcher.js';
import { toJson } from '../output/formats.js';
import { writeOut, writeWhole } from '../output/sink.js';
import { formatBytes, formatTime, printable } from '../text.js';
import { jobOnHost, readArgument } from './choose-job.js';
import { EXIT } from './exit.js';
import type { Flags } from './flags.js';
import { openProject } from './project.js';
import { Terminal } from './terminal.js';

type GetFlags = Flags & { select?: string; attr?: string };

export async function get(typed: string, flags: GetFlags): Promise<number> {
  const terminal = new Terminal(flags);
  const url = readArgument(typed, []);
  const objection = flags.select === undefined ? flags.attr && 'needed with --attr' : checkSelector(flags.select);
  if (objection) throw new ConfigError(`--select: ${objection}`);

  const project = await openProject(flags);
  const job = flags.job ?? jobOnHost(project.config, url);
  const page = await project
    .withScraper({ job, warn: terminal.warn }, (scraper) => scraper.fetch(url, { job }))
    .catch((error: unknown) => {
      throw error instanceof PageError ? new WarmcrawlError(`Cannot get the page: ${error.message}.`) : error;
    });

  const { status, source, reason, fetchedAt, headers } = page;
  const story = `from ${source} (${reason}), fetched ${formatTime(fetchedAt.toISOString())}`;
  terminal.notice(`${status} ${page.url}, ${formatBytes(page.body.length)} ${story}`);
  const matches = flags.select === undefined ? undefined : select(page, flags.select, flags.attr);
  if (matches?.length === 0) {
    terminal.alert(`Nothing matches ${flags.select}${flags.attr ? ` with the attribute ${flags.attr}` : ''}.`);
  }

  if (flags.json) {
    const content = matches ? { matches } : { text: page.text };
    await writeWhole('-', `${toJson({ url: page.url, status, source, reason, fetchedAt, headers, ...content }, 2)}\n`);
  } else if (matches) await writeWhole('-', matches.map((match) => `${printable(match)}\n`).join(''));
  else if (process.stdout.isTTY) await writeWhole('-', `${page.text.split(/\r?\n/).map(printable).join('\n')}\n`);
  else await writeOut(page.body);

  if (isSuccess(status)) return EXIT.done;
  terminal.error(`The site answered ${status}.`);
  return EXIT.failed;
}

function select({ $ }: Page, css: string, attribute: string | undefined): string[] {
  const nodes = $(css).toArray();
  return attribute === undefined ? nodes.map(textOf) : nodes.flatMap((node) => $(node).attr(attribute) ?? []);
}
