import * as z from 'zod/mini';
import { ConfigError } from '../errors.js';
import { followRule } from './job/follow.js';
import { receiverRule } from './job/notify.js';
import { browserSection, renderSetting } from './job/render.js';
import { requestRule } from './job/request.js';
import { revisitSetting } from './job/revisit.js';
import { locale, recordRule } from './job/rules.js';
import { readLocalPath } from './paths.js';
import { problemsOf } from './problems.js';
import { cacheSection, httpSection, storeAddress } from './settings.js';
import {
  count,
  duration,
  oneOrMany,
  optionals,
  readUrl,
  readWith,
  scalar,
  section,
  share,
  text,
  timeZone,
  url,
} from './values.js';

const login = section({
  /** The page that holds the form. */
  url,
  /** What to type into the form, or into each form in turn, by the inputs' names. Hidden inputs are sent as they are. */
  fields: z.record(z.string(), scalar),
  ...optionals({
    /** Picks the form, or its button. Default: the first that has an input named in `fields`. */
    form: text,
    /** Matches only on pages that the site shows to visitors who are not logged in. */
    loggedOut: text,
  }),
});

const expectations = section(
  optionals({
    /** The least number of records. */
    records: count(0),
    /** For each field, the least share of records in which it is filled. */
    fields: z.record(z.string(), share),
  }),
);

/** Gives back the same string where it can, so that a long list is not held twice. */
const startUrl = readWith(z.string(), (written) => {
  const href = readUrl(written);
  return href === written ? written : href;
});

const localPath = readWith(text, readLocalPath);

const NO_ERROR_STATUS = 'expected a status from 400 to 599';
const errorStatus = count(0).check(z.refine((status) => status >= 400 && status <= 599, NO_ERROR_STATUS));

export const jobSection = section(
  optionals({
    /** URLs, or requests with a method, a body or `with` values. */
    start: oneOrMany(z.union([startUrl, requestRule])),
    /** A file of start URLs, one on each line. */
    startFile: localPath,
    /** Sitemaps to take start URLs from, or true for those that robots.txt names. */
    sitemaps: z.union([z.boolean(), oneOrMany(url)]),
    /** Default: every link on the site. */
    follow: oneOrMany(followRule),
    /** Follows only links that match one of these globs. */
    include: oneOrMany(text),
    /** Follows no link that matches one of these globs. */
    exclude: oneOrMany(text),
    /** More hosts that belong to the site, such as `*.example.com`. */
    hosts: oneOrMany(text),
    /** Query parameters to take out of links, in place of the usual tracking parameters. */
    dropParams: oneOrMany(text),
    /** The most links to follow from a start URL. */
    maxDepth: count(0),
    /** Stops after this many pages. */
    maxPages: count(1),
    /** Default: one general record for each page. */
    records: z.record(z.string(), recordRule),
    /** A module whose default export gives a page's records, in place of `records`. */
    extract: text,
    /** A module whose default export cleans or drops each record. */
    transform: text,
    /** Lets the results of `extract` be cached. Change it when the code's behaviour changes. */
    version: z.union([z.string(), z.number()]),
    /** Settles ambiguous numbers and dates, such as `de-DE`. */
    locale,
    /** Logs in through a form before the first request. */
    login,
    /** False also turns off the guard that holds back a collapsed run. */
    expect: z.union([z.literal(false), expectations]),
    /** Error statuses whose answers go to the rules or the code like any page. */
    acceptStatus: oneOrMany(errorStatus),
    /** An answer in which this selector or JSON path finds something is a refusal, such as a challenge. */
    reject: text,
    /** Asks only for those pages past their TTL that may have changed. */
    revisit: revisitSetting,
    /** Runs pages in a browser before the rules read them. */
    render: renderSetting,
    /** Adds each page's main content to the general record. */
    markdown: z.boolean(),
    /** The folder for what `as: file` downloads. */
    files: localPath,
    /** The file for the records. Its ending chooses the format. */
    output: localPath,
    /** Fields to sort the output by. A minus before a name puts the greatest first. */
    sort: oneOrMany(text),
    /** The file for what was added, changed and removed since it was last written. */
    changes: localPath,
    /** A change counts once this many runs in a row have seen it. Default: 1. */
    confirm: count(1),
    /** How long the last records of a page that fails stay in the output. Default: 30d. */
    keepUnchecked: duration,
    /** How long past changes are kept. Default: for ever. */
    keepHistory: duration,
    /** The file for an HTML report of the run. */
    report: localPath,
    /** The file for the run's figures, as JSON. */
    summary: localPath,
    /** A cron expression, for `warmcrawl schedule`. */
    schedule: text,
    /** For `schedule` and the dates in file names. Default: the machine's. */
    timezone: timeZone,
    /** Who is told of changes and of trouble: Slack, Discord, ntfy, mail or a webhook. */
    notify: oneOrMany(receiverRule),
    /** A URL that is requested after each good run, and with `/fail` after a bad one. */
    ping: text,
    /** The URL of a Postgres database, in which a table is kept in step with the records. */
    sync: text,
    /** Receives the summary and changes of each scheduled run. */
    webhook: text,
    /** Hands the run to workers. */
    distributed: z.boolean(),
    cache: cacheSection,
    http: httpSection,
  }),
);

export const configSection = section(
  optionals({
    /** The folder for the embedded cache, the queue and history. Default `.warmcrawl`. */
    state: localPath,
    /** A Redis that keeps each job's state between runs, for machines with no lasting disk. */
    stateStore: storeAddress,
    /** A WARC, a HAR or a folder to crawl instead of the network. */
    replay: localPath,
    cache: cacheSection,
    http: httpSection,
    browser: browserSection,
    queue: section(
      optionals({
        /** The Redis that workers share. Default: the cache's. */
        store: storeAddress,
        /** An interrupted run older than this starts over. */
        resumeWithin: duration,
      }),
    ),
    /** What to crawl, by name. */
    jobs: z.record(z.string(), jobSection),
  }),
);

/** The settings of a scraper: the shape of `config.yaml`. A bare number is milliseconds or bytes. */
export type Config = z.input<typeof configSection>;
/** One job of a config. */
export type JobConfig = z.input<typeof jobSection>;

// A checked config is also valid input, so it can be handed on, or sent to a worker, and checked again.
export type CheckedConfig = z.output<typeof configSection>;
export type CheckedJob = z.output<typeof jobSection>;
export type Login = z.output<typeof login>;
export type Expectations = z.output<typeof expectations>;

export function check<Checked>(schema: z.ZodMiniType<Checked>, input: unknown): Checked {
  const result = schema.safeParse(input, { reportInput: true });
  if (result.success) return result.data;
  const keysByPlace = {
    'under cache': Object.keys(cacheSection.shape),
    'under http': Object.keys(httpSection.shape),
    'in a job, as jobs.<name>.<key>': Object.keys(jobSection.shape).filter((key) => !(key in configSection.shape)),
    'in a record, as records.<name>.<key>': Object.keys(recordRule.shape),
  };
  throw new ConfigError(problemsOf(result.error.issues, keysByPlace));
}
