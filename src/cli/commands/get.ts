import type { JsonCall } from '../../config/job/render.js';
import { PageError, WarmcrawlError } from '../../errors.js';
import { isSuccess } from '../../fetch/fetcher.js';
import { toJson } from '../../output/formats.js';
import { writeOut, writeWhole } from '../../output/sink.js';
import { isEmptyShell } from '../../render/shell.js';
import { masked } from '../../secrets.js';
import { formatBytes, formatTime, printable } from '../../text.js';
import { jobOnHost, readArgument } from '../choose-job.js';
import { EXIT } from '../exit.js';
import type { Flags } from '../flags.js';
import { openProject } from '../project.js';
import { Terminal } from '../terminal.js';
import { describeCalls } from './get-calls.js';
import { type RequestFlags, requestOf } from './get-request.js';
import { checkSelection, type SelectFlags, selectIn } from './get-select.js';

type GetFlags = Flags & SelectFlags & RequestFlags & { screenshot?: string };

export async function get(typed: string, flags: GetFlags): Promise<number> {
  const terminal = new Terminal(flags);
  const url = readArgument(typed, []);
  checkSelection(flags);

  const project = await openProject(flags);
  const job = flags.job ?? jobOnHost(project.config, url);
  const { render, screenshot } = flags;
  let calls: JsonCall[] | undefined;
  const onCalls = (made: JsonCall[]): void => {
    calls = made;
  };
  const page = await project
    .withScraper({ job, warn: terminal.warn }, (scraper) =>
      scraper.fetch(url, { job, ...requestOf(flags), render, screenshot, onCalls }),
    )
    .catch((error: unknown) => {
      throw error instanceof PageError ? new WarmcrawlError(`Cannot get the page: ${error.message}.`) : error;
    });

  const { status, source, reason, fetchedAt, headers } = page;
  const story = `from ${source} (${reason}), fetched ${formatTime(fetchedAt.toISOString())}`;
  terminal.notice(`${status} ${page.url}, ${formatBytes(page.body.length)} ${story}`);
  if (screenshot !== undefined) terminal.notice(`Saved a screenshot to ${screenshot}.`);
  if (calls) for (const line of describeCalls(calls)) terminal.notice(line);
  else if (isSuccess(status) && /html/i.test(headers['content-type'] ?? '') && isEmptyShell(page.body)) {
    terminal.notice('The page shows next to nothing without JavaScript. Try --render.');
  }
  const { matches, advice } = (await selectIn(page, flags)) ?? {};
  if (matches?.length === 0 && isSuccess(status)) {
    const attribute = flags.attr ? ` with the attribute ${flags.attr}` : '';
    terminal.alert(`Nothing matches ${flags.select}${attribute}.${advice ? ` ${advice}` : ''}`);
  }

  if (flags.json) {
    const content = matches ? { matches } : { text: page.text };
    const facts = masked({ url: page.url, status, source, reason, fetchedAt: fetchedAt.toISOString(), headers, calls });
    await writeWhole('-', `${toJson({ ...facts, ...content }, 2)}\n`);
  } else if (matches) await writeWhole('-', matches.map(asLines).join(''));
  else if (process.stdout.isTTY) await writeWhole('-', asLines(page.text));
  else await writeOut(page.body);

  if (isSuccess(status)) return EXIT.done;
  const isSelected = matches !== undefined && page.body.length > 0;
  terminal.error(`The site answered ${status}.${isSelected ? ' Leave out --select to see what it said.' : ''}`);
  return EXIT.failed;
}

function asLines(text: string): string {
  return `${text.split(/\r?\n/).map(printable).join('\n')}\n`;
}
