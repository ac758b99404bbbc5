import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { ConfigFile } from '../config/file.js';
import type { CheckedConfig, CheckedJob } from '../config/schema.js';
import type { CacheSettings } from '../config/settings.js';
import { given } from '../config/values.js';
import { ConfigError, type ConfigProblem } from '../errors.js';
import { Resources } from '../resources/resources.js';
import { createScraper, type Scraper } from '../scraper.js';
import type { Flags } from './flags.js';

const USUAL_CONFIGS = ['config.yaml', 'config.yml'];
const JOB_FLAGS = ['output', 'summary', 'changes', 'report', 'include', 'exclude'] as const;

/** The config file, if there is one, with the flags laid over it. */
export interface Project {
  config: CheckedConfig;
  /** The config file. */
  path: string | undefined;
  /** The same as an absolute path, if it exists. */
  configFile: string | undefined;
  /** The jobs that were set aside for a mistake, so that the others can be used. */
  faults: ReadonlyMap<string, ConfigError>;
  /** Does `work` with a scraper and closes it. A mistake in `job` is reported with its line in the file. */
  withScraper<Result>(
    terms: { job?: string | undefined; warn(message: string): void },
    work: (scraper: Scraper) => Promise<Result>,
  ): Promise<Result>;
  /** The same for work that the library does not offer. */
  withResources<Result>(
    warn: (message: string) => void,
    work: (resources: Resources) => Promise<Result>,
  ): Promise<Result>;
  locate(error: unknown, job?: string): unknown;
  /** The default output of a job. It stands beside the config, so that cron's working folder does not matter. */
  defaultOutput: string;
}

export async function openProject(flags: Flags, options?: { setsFaultsAside: boolean }): Promise<Project> {
  const path = flags.config ?? USUAL_CONFIGS.find((name) => existsSync(name));
  const file: ConfigFile | undefined =
    path === undefined
      ? undefined
      : await (await import('../config/file.js')).readConfigFile(path, process.env, options);
  return projectOf(path, file, flags);
}

/** The project of a config that is yet to be written, whose first crawl then finds these pages in its cache. */
export function openNewProject(flags: Flags): Project {
  return projectOf(flags.config, undefined, flags);
}

function projectOf(path: string | undefined, file: ConfigFile | undefined, flags: Flags): Project {
  const folder = resolve(path === undefined ? '.' : dirname(path));
  const written = file?.config ?? {};
  const configFile = file && path && resolve(path);

  const config: CheckedConfig = {
    ...written,
    ...withFlags(written, flags),
    ...given({ replay: flags.replay && resolve(flags.replay), stateStore: flags.stateStore }),
    state: resolve(flags.state ?? written.state ?? join(folder, '.warmcrawl')),
    queue: { ...written.queue, ...given({ store: flags.queue }) },
    jobs: Object.fromEntries(
      Object.entries(written.jobs ?? {}).map(([name, job]) => [
        name,
        { ...job, ...withFlags(job, flags, written.cache?.rules) },
      ]),
    ),
  };
  const locate = (error: unknown, job?: string): unknown => {
    if (!(error instanceof ConfigError)) return error;
    const blamed = new ConfigError(error.problems.map((problem) => blameFlag(problem, flags)));
    return file ? file.locate(blamed, job) : blamed;
  };

  return {
    config,
    path,
    configFile,
    faults: file?.faults ?? new Map(),
    locate,
    defaultOutput: join(folder, 'output', '{job}.jsonl'),
    async withResources(warn, work) {
      const resources = new Resources(config, { onWarning: warn, configFile });
      return work(resources).finally(() => resources.close());
    },
    async withScraper({ job, warn }, work) {
      const scraper = await createScraper(config, { onWarning: warn, configFile });
      try {
        return await work(scraper);
      } catch (error) {
        throw locate(error, job);
      } finally {
        await scraper.close();
      }
    },
  };
}

/** A value that a flag replaced is not the fault of the file's line. */
function blameFlag(problem: ConfigProblem, flags: Flags): ConfigProblem {
  const flag = JOB_FLAGS.find((name) => name === problem.path[0] && flags[name] !== undefined);
  return flag ? { place: `--${flag}`, path: [], message: problem.message } : problem;
}

/** A flag goes over the config's settings and over each job's own. */
function withFlags(
  { cache, http }: CheckedJob,
  flags: Flags,
  inheritedRules: CacheSettings['rules'] = [],
): Pick<CheckedJob, 'cache' | 'http'> {
  const { store, ttl, offline, concurrency, delay, timeout } = flags;
  const enabled = flags.cache === false ? false : undefined;
  // Rules keep their tags, and a last one for every URL makes the TTL hold under either policy.
  const rules =
    ttl === undefined
      ? undefined
      : [...(cache?.rules ?? inheritedRules), { match: '*' }].map((rule) => ({ ...rule, ttl }));
  return {
    cache: { ...cache, ...given({ store, enabled, offline, rules, staleWhileRevalidate: ttl === 0 ? 0 : undefined }) },
    http: { ...http, ...given({ concurrency, delay, timeout }) },
  };
}
