import { existsSync } from 'node:fs';
import { urlOf } from '../config/job/request.js';
import type { CheckedConfig, CheckedJob } from '../config/schema.js';
import { suggestion } from '../config/values.js';
import { ConfigError } from '../errors.js';
import { namedJob } from '../job/plan.js';
import { typedPageUrl, typedUrl } from '../url.js';

export type ChosenJob = CheckedJob & { name?: string; listed?: Iterable<string>[] };

interface Wish {
  job?: string | undefined;
  sitemap?: string[] | undefined;
}

/** The job that a command line means, with the start URLs that it gives. `listed` are its URL lists. */
export function chooseJob(
  config: CheckedConfig,
  args: string[],
  wish: Wish,
  listed: Iterable<string>[] = [],
): ChosenJob {
  const names = Object.keys(config.jobs ?? {});
  const [word = ''] = args;
  if (wish.job === undefined && names.includes(word)) {
    return chooseJob(config, args.slice(1), { ...wish, job: word }, listed);
  }

  const second = args.find((arg) => names.includes(arg) && isWord(arg));
  if (second !== undefined) {
    const advice = wish.job === undefined ? 'Put its name first' : 'Name one job, or run them all with --all';
    throw new ConfigError(`"${second}" is a job, where a URL was expected. ${advice}.`);
  }

  const start = args.map((arg) => readArgument(arg, names));
  const [firstListed] = listed[0] ?? [];
  const sitemaps = wish.sitemap?.map((arg) => readArgument(arg, []));
  const first = start[0] ?? firstListed ?? sitemaps?.[0];
  if (!first) return namedJob(wish.job ?? onlyJob(names), config);

  const name = wish.job ?? jobOnHost(config, first);
  const job: ChosenJob = name === undefined ? {} : namedJob(name, config);
  // A bare host only picks its job, which knows where on that host to start.
  const isBareHost = args.length === 1 && !firstListed && !/\w\/|\?/.test(word);
  if (wish.job === undefined && name && isBareHost && !sitemaps) return job;
  return {
    ...job,
    start,
    ...(firstListed && { listed }),
    startFile: undefined,
    sitemaps: sitemaps ?? job.sitemaps === true,
  };
}

/** The job that starts on the URL's host, with or without www. */
export function jobOnHost({ jobs = {} }: CheckedConfig, url: string): string | undefined {
  const siteOf = (href: string): string => typedUrl(href)?.host.replace(/^www\./, '') ?? href;
  const startsOf = ({ start = [], sitemaps }: CheckedJob): string[] => [
    ...start.map(urlOf),
    ...(Array.isArray(sitemaps) ? sitemaps : []),
  ];
  const onHost = Object.entries(jobs).filter(([, job]) => startsOf(job).some((href) => siteOf(href) === siteOf(url)));
  const exact = onHost.filter(([, job]) => startsOf(job).includes(url));
  const names = (exact.length > 0 ? exact : onHost).map(([name]) => name);
  if (names.length > 1) {
    throw new ConfigError(`The jobs ${names.join(', ')} all start on ${siteOf(url)}. Choose one with --job.`);
  }
  return names[0];
}

export function readArgument(typed: string, jobs: string[]): string {
  const flag = /\.(txt|csv|tsv|list)$/i.test(typed) ? '--urls' : /\.ya?ml$/i.test(typed) && '--config';
  if (flag && !typed.includes('://') && existsSync(typed)) {
    throw new ConfigError(`"${typed}" is a file, not a URL. Write: warmcrawl crawl ${flag} ${typed}`);
  }
  const url = isWord(typed) ? undefined : typedPageUrl(typed);
  if (url) return url.href;
  const hint = (isWord(typed) && suggestion(typed, jobs)) || ' Write one such as https://example.com/.';
  throw new ConfigError(
    `"${typed}" is no http or https URL${isWord(typed) && jobs.length > 0 ? ' and no job' : ''}.${hint}`,
  );
}

/** A lone word is far more often a job, or a misspelt one, than a host. */
const isWord = (typed: string): boolean => /^[\w-]+$/.test(typed) && typed !== 'localhost';

function onlyJob(names: string[]): string {
  if (names.length === 1) return names[0] as string;
  const jobs = names.length > 0 ? `or --job with one of ${names.join(', ')}` : 'or write a config with: warmcrawl init';
  throw new ConfigError(`Say what to crawl: a URL, ${jobs}.`);
}
