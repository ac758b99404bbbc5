import { type Command, InvalidArgumentError, Option } from 'commander';
import { checkLocalPath } from '../config/paths.js';
import { parseDuration } from '../config/quantities.js';
import { checkStoreAddress } from '../config/store-address.js';
import { parseTimeout, readCount } from '../config/values.js';
import { ConfigError, messageOf } from '../errors.js';

/** Every flag, as commander gives it. Each command takes some of them. */
export interface Flags {
  config?: string;
  job?: string;
  all?: boolean;
  state?: string;
  store?: string;
  stateStore?: string;
  queue?: string;
  quiet?: boolean;
  verbose?: boolean;
  json?: boolean;
  ttl?: number;
  cache?: boolean;
  offline?: boolean;
  replay?: string;
  concurrency?: number;
  delay?: number;
  timeout?: number;
  maxPages?: number;
  maxDepth?: number;
  urls?: string;
  sitemap?: string[];
  include?: string[];
  exclude?: string[];
  output?: string;
  summary?: string;
  changes?: string;
  report?: string;
  record?: string;
  fresh?: boolean;
  accept?: boolean;
  dryRun?: boolean;
  render?: boolean;
  markdown?: boolean;
  distributed?: boolean;
  port?: number;
  host?: string;
}

/** A flag whose value is read by a function that throws a message for the user. */
export function readFlag<Value>(flags: string, description: string, read: (text: string) => Value): Option {
  return new Option(flags, description).argParser((text) => {
    try {
      return read(text);
    } catch (error) {
      throw new InvalidArgumentError(`${messageOf(error).replace(/^e/, 'E')}.`);
    }
  });
}

/** commander would quote a refused value, and this one may hold a password. */
function addressFlag(name: string, description: string): Option {
  return new Option(`${name} <url>`, description).argParser((text) => {
    try {
      return checkStoreAddress(text.trim());
    } catch (error) {
      throw new ConfigError(`${name}: ${messageOf(error)}`);
    }
  });
}

export function pathFlag(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.argParser((path) => checkLocalPath(`--${option.name()}`, path));
}

function listFlag(flags: string, description: string): Option {
  return new Option(flags, `${description}; may be repeated`).argParser<string[]>((text, earlier = []) => [
    ...earlier,
    text,
  ]);
}

export const countFlag = (flags: string, description: string, least: number): Option =>
  readFlag(flags, description, (text) => readCount(text, least));

export const FLAGS = {
  config: () => new Option('--config <file>', 'the config (default: config.yaml, if there is one)'),
  job: () => new Option('--job <name>', "the job (default: the one that starts on the URL's host)"),
  all: () => new Option('--all', 'run every job of the config, one after another'),
  state: () =>
    pathFlag('--state <dir>', 'the folder for the cache, queue and history (default: .warmcrawl beside the config)'),
  store: () => addressFlag('--store', 'the second cache tier: disk, none, redis://, rediss:// or memcached://'),
  stateStore: () => addressFlag('--state-store', "a Redis that keeps each job's state between runs"),
  queue: () => addressFlag('--queue', "the Redis for the workers' queue (default: the cache's)"),
  quiet: () => new Option('-q, --quiet', 'print only what is wrong').conflicts('verbose'),
  verbose: () => new Option('-v, --verbose', 'print a line for each URL'),
  json: () => new Option('--json', 'print JSON'),
  ttl: () => readFlag('--ttl <duration>', 'how long a cached page is fresh; 0 revalidates everything', parseDuration),
  cache: () => new Option('--no-cache', 'neither read nor write the cache'),
  offline: () => new Option('--offline', 'use only the cache, whatever its age'),
  replay: () => pathFlag('--replay <path>', 'read a WARC, a HAR or a folder instead of the network'),
  concurrency: () => countFlag('--concurrency <n>', 'requests at a time, per host', 1),
  delay: () => readFlag('--delay <duration>', 'the time between requests, per host', parseDuration),
  timeout: () => readFlag('--timeout <duration>', 'the time for one whole attempt', parseTimeout),
  maxPages: () => countFlag('--max-pages <n>', 'stop after this many pages', 1),
  maxDepth: () => countFlag('--max-depth <n>', 'follow at most this many links from a start URL', 0),
  urls: () => new Option('--urls <file>', 'take start URLs from a file, one on each line; - is standard input'),
  sitemap: () => listFlag('--sitemap <url>', 'take start URLs from a sitemap'),
  include: () => listFlag('--include <glob>', 'follow only links that match'),
  exclude: () => listFlag('--exclude <glob>', 'follow no link that matches'),
  output: () =>
    pathFlag(
      '-o, --output <file>',
      '.jsonl, .json or .csv, each also as .gz, or .sqlite; - is standard output (default: output/<job>.jsonl)',
    ),
  summary: () => pathFlag('--summary <file>', "write the run's figures as JSON"),
  changes: () => pathFlag('--changes <file>', 'write the added, changed and removed records as JSON Lines'),
  report: () => pathFlag('--report <file>', 'write an HTML report'),
  record: () => pathFlag('--record <file>', 'write every response to a .warc or .warc.gz'),
  fresh: () => new Option('--fresh', 'start over instead of resuming an interrupted run'),
  accept: () => new Option('--accept', 'take the site as this run finds it, whatever the guard thinks'),
  dryRun: () => new Option('--dry-run', 'crawl and show the changes, but commit, write and send nothing'),
  render: () => new Option('--render', 'run pages in Chrome or Chromium before reading them'),
  markdown: () => new Option('--markdown', "add each page's main content to the general record"),
  distributed: () => new Option('--distributed', 'hand the run to workers'),
  port: () => countFlag('--port <n>', 'serve /metrics and /healthz on this port', 0),
  host: () => new Option('--host <address>', 'the address to serve them on').default('127.0.0.1'),
} satisfies Record<keyof Flags, () => Option>;

export const PLACES: (keyof Flags)[] = ['config', 'state', 'store'];
export const FRESHNESS: (keyof Flags)[] = ['ttl', 'cache', 'offline'];
export const PACE: (keyof Flags)[] = ['concurrency', 'delay', 'timeout'];

export function add(parent: Command, usage: string, description: string, flags: (keyof Flags | Option)[]): Command {
  const command = parent.command(usage).description(description);
  for (const flag of flags) command.addOption(typeof flag === 'string' ? FLAGS[flag]() : flag);
  return command;
}
