import type { Json } from '../../config/job/rules.js';
import { ConfigError, PageError, WarmcrawlError } from '../../errors.js';
import { toJson } from '../../output/formats.js';
import { writeWhole } from '../../output/sink.js';
import { formatTable } from '../../report/table.js';
import type { FetchOptions, Scraper } from '../../scraper.js';
import { finish, type ItemCount, type Suggestion } from '../../suggest/finish.js';
import { scalarText } from '../../suggest/job-text.js';
import { seemsDrawnByScripts } from '../../suggest/nearest.js';
import { DEFAULT_BUDGET, Site } from '../../suggest/site.js';
import { draftJob } from '../../suggest/suggest.js';
import type { Typed } from '../../suggest/wanted.js';
import { formatCount } from '../../text.js';
import { jobOnHost, readArgument } from '../choose-job.js';
import { EXIT } from '../exit.js';
import type { Flags } from '../flags.js';
import { openProject, type Project } from '../project.js';
import { Terminal } from '../terminal.js';

const SAMPLES_SHOWN = 3;
const MAX_CELL = 32;

/** The start page could not be had, or offers nothing to propose. */
export class NothingFound extends WarmcrawlError {}

export async function suggest(typedUrl: string, pairs: string[], flags: Flags): Promise<number> {
  const url = readArgument(typedUrl, []);
  const typed = readPairs(pairs);
  const project = await openProject(flags);
  const jobs = project.config.jobs ?? {};
  const job =
    flags.job === undefined ? jobOnHost(project.config, url) : Object.hasOwn(jobs, flags.job) ? flags.job : undefined;
  const render = flags.render || Boolean(job !== undefined && jobs[job]?.render);

  const suggestion = await findJob(project, url, typed, { ...flags, render }, job);
  const text = jobText(flags.job ?? freeName(url, Object.keys(jobs)), suggestion.lines);
  await writeWhole('-', flags.json ? asJson(text, suggestion) : text);
  return EXIT.done;
}

export function jobText(name: string, lines: string[]): string {
  return `jobs:\n  ${scalarText(name)}:\n${lines.map((line) => `    ${line}\n`).join('')}`;
}

export function asJson(config: string, { records }: Pick<Suggestion, 'records'>): string {
  return `${toJson({ config, records }, 2)}\n`;
}

function freeName(url: string, taken: string[]): string {
  const word = /^(?:www\.)?([a-z][a-z\d-]*)\./.exec(new URL(url).hostname)?.[1] ?? 'site';
  let name = word;
  for (let count = 2; taken.includes(name); count++) name = `${word}${count}`;
  return name;
}

export function readPairs(pairs: string[]): Typed {
  const typed: Typed = new Map();
  for (const pair of pairs) {
    const [, name, value] = /^\s*([\p{L}_][\p{L}\p{N}_ .-]*?)\s*=\s*(\S.*?)\s*$/su.exec(pair) ?? [];
    if (!name || !value || name === '__proto__') {
      throw new ConfigError(
        `"${pair}" is no name=value. Write one such as price=4.50, with quotes around a value that has spaces: title="Green tea".`,
      );
    }
    typed.set(name, [...(typed.get(name) ?? []), value]);
  }
  return typed;
}

export function openSite(
  scraper: Scraper,
  flags: Flags,
  terminal: Terminal,
  fetch: FetchOptions,
  locale?: string,
): Site {
  const budget = flags.maxPages ?? DEFAULT_BUDGET;
  const onPage = (url: string): void => {
    if (flags.verbose) terminal.notice(`Reading ${url}`);
    else if (terminal.isLive && !flags.quiet) terminal.status(`Reading ${url}`);
  };
  return new Site(scraper, { budget, fetch, locale, onPage });
}

/** Searches the site with the settings of `job`, and says what it found. */
export async function findJob(
  project: Project,
  url: string,
  typed: Typed,
  flags: Flags,
  job?: string,
): Promise<Suggestion> {
  const terminal = new Terminal(flags);
  const render = flags.render === true;
  return project.withScraper({ job, warn: terminal.warn }, async (scraper) => {
    const site = openSite(scraper, flags, terminal, { job, ...(render && { render }) });
    const draft = await draftJob(site, url, typed, !render).catch((error: unknown) => {
      throw error instanceof PageError ? new NothingFound(`Cannot read the page: ${error.message}.`) : error;
    });
    if (!draft) {
      const needsBrowser = !render && site.pages.some((page) => seemsDrawnByScripts(page));
      const hint = needsBrowser
        ? 'It seems to be drawn by scripts: try --render.'
        : 'Name some values that it shows, as in title="Green tea" price=4.50.';
      throw new NothingFound(`The page has no structured data, table or repeated items. ${hint}`);
    }

    const suggestion = finish(draft, url, render);
    const { records, coverage } = suggestion;
    const checked = formatCount(records.length, 'record');
    terminal.notice(
      `Asked for ${formatCount(site.asked, 'page')} of at most ${formatCount(site.budget)}. On a sample of ${formatCount(draft.pages.length, 'page')}, the rules give ${checked}:`,
    );
    if (!flags.quiet) terminal.print(`\n${sampleTable(records, terminal)}\n`);
    if (coverage) sayCoverage(coverage, terminal);
    if (draft.listDoubt)
      terminal.warn(
        `This may be the wrong list: ${draft.listDoubt}. If so, name the values of one item, as in title="Green tea".`,
      );
    for (const [field, doubt] of draft.doubts) terminal.warn(`${field} is doubtful: ${doubt}.`);
    for (const note of draft.notes) terminal.notice(note);
    return suggestion;
  });
}

function sayCoverage({ found, given, whole }: ItemCount, terminal: Terminal): void {
  const gaps = whole < given ? `, ${formatCount(whole)} of them with every field` : '';
  const text = `The job gives ${formatCount(given)} of the ${formatCount(found, 'item')} found on the page${gaps}.`;
  if (given < found) terminal.warn(`${text} To get the rest, widen its each.`);
  else terminal.notice(text);
}

/** A row for each field, since records may have many. */
function sampleTable(records: Record<string, Json>[], { style }: Terminal): string {
  const shown = records.slice(0, SAMPLES_SHOWN);
  const cell = (value: Json | undefined): string => {
    const text = JSON.stringify(value ?? null);
    return text.length > MAX_CELL ? `${text.slice(0, MAX_CELL - 1).toWellFormed()}…` : text;
  };
  const rows = Object.keys(shown[0] ?? {}).map((field) => [field, ...shown.map((record) => cell(record[field]))]);
  const header = ['Field', ...shown.map((_, index) => `Record ${index + 1}`)];
  return formatTable(header, rows, { style, align: header.map(() => 'left') });
}
