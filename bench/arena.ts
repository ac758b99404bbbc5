import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { servePages } from '../src/demo/server.js';
import type { Summary } from '../src/report/summary.js';
import { formatCount } from '../src/text.js';
import { checkTraffic, sameRecords, type Traffic } from './checks.js';
import { fetchAlone, RECORDS_FILE, SUMMARY_FILE } from './commands.js';
import { type Command, type Cost, measure } from './process.js';
import type { Entrant, Options } from './results.js';
import { type Scope, withScope } from './scope.js';
import { generatedSite, savedSite } from './site.js';

const DEFAULT_PAGES = 1050;

/** One site, served by the benchmark's own process, and entrants whose every run on it is checked. */
export interface Arena {
  url: string;
  /** Its size in words. */
  size: string;
  /** Each run starts in an empty folder, so a relative path in `command` keeps nothing between runs. */
  crawler(name: string, command: Command, traffic?: Traffic): Entrant;
  /** warmcrawl on a filled cache, where it must also parse nothing. */
  cached(name: string, command: Command, traffic: Traffic): Entrant;
  fetcher(): Entrant;
}

export async function openArena(scope: Scope, options: Options, latencyMs = 0): Promise<Arena> {
  const site = options.site ? savedSite(options.site) : generatedSite(options.pages ?? DEFAULT_PAGES);
  const server = await scope.own(servePages((path) => site.get(path), { latencyMs }));
  const checkRecords = sameRecords();

  function entrant(
    name: string,
    command: Command,
    traffic: Traffic,
    check?: (folder: string) => Promise<void>,
  ): Entrant {
    const run = async ({ folder }: Scope): Promise<Cost> => {
      const cost = await measure(command, folder);
      checkTraffic(name, server.takeHits(), traffic, site.size);
      await check?.(folder);
      return cost;
    };
    return { name, run: () => withScope(run) };
  }

  return {
    url: `${server.url}/`,
    size: formatCount(site.size, 'page'),
    crawler: (name, command, traffic = 'downloads') =>
      entrant(name, command, traffic, (folder) => checkRecords(name, join(folder, RECORDS_FILE))),
    cached: (name, command, traffic) =>
      entrant(name, command, traffic, async (folder) => {
        await checkRecords(name, join(folder, RECORDS_FILE));
        const { parsed }: Summary = JSON.parse(readFileSync(join(folder, SUMMARY_FILE), 'utf8'));
        if (parsed > 0) throw new Error(`${name} parsed ${formatCount(parsed, 'page')}, expected none.`);
      }),
    fetcher(): Entrant {
      const list = join(scope.folder, 'urls.txt');
      writeFileSync(list, Array.from(site.keys(), (path) => server.url + path).join('\n'));
      return entrant('fetching alone', fetchAlone(list), 'downloads');
    },
  };
}
