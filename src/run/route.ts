// Whether a run went where its job usually goes. One that did not says nothing of the records that it lacks.
import type { CheckedConfig, CheckedJob } from '../config/schema.js';
import type { JobDatabase } from '../database/database.js';
import { digest, digestWithList } from '../digest.js';
import { ConfigError } from '../errors.js';
import type { Plan } from '../job/plan.js';

export class Route {
  /** A digest of the start URLs and filters. It leaves out their hosts, since a mirror holds the same records. */
  readonly #paths: string;
  readonly #hosts: string[];
  readonly #written: CheckedJob | undefined;
  /** False when flags have replaced the start URLs or the filters of the config's job. */
  readonly #isAsWritten: boolean;
  /** The same for only their hosts. */
  readonly #isOnWrittenHost: boolean;

  constructor(
    private readonly plan: Plan,
    { jobs = {} }: CheckedConfig,
    private readonly database: JobDatabase,
    private readonly configFile: string | undefined,
  ) {
    const { name, starts, include, exclude, requests, startFile } = plan;
    const written = Object.hasOwn(jobs, name) ? jobs[name] : undefined;
    const { start = [], sitemaps } = written ?? {};
    const writtenUrls = [...start, ...(Array.isArray(sitemaps) ? sitemaps : [])].filter(
      (url) => typeof url === 'string',
    );
    const unmet = new Set(writtenUrls.map(pathOf));
    function* paths(): Generator<string, void> {
      for (const { url } of starts) {
        const path = pathOf(url);
        unmet.delete(path);
        yield path;
      }
    }
    const filters = JSON.stringify([include, exclude]);
    this.#paths = digestWithList(paths(), filters);
    this.#hosts = plan.origins.map(siteOf);
    this.#written = written;
    this.#isAsWritten =
      !written ||
      (unmet.size === 0 &&
        JSON.stringify([written.include, written.exclude]) === filters &&
        (written.startFile === undefined || startFile !== undefined) &&
        (start.every((entry) => typeof entry === 'string') || requests !== undefined));
    this.#isOnWrittenHost = writtenUrls.length === 0 || writtenUrls.some((url) => this.#hosts.includes(siteOf(url)));
  }

  get id(): string {
    return digest(JSON.stringify([this.#paths, this.#hosts]));
  }

  /** Call before any request. Gives a warning if the job has moved to another site, and refuses a second config's job. */
  checkSite(accept: boolean): string | undefined {
    const known = this.database.fact('site');
    const hosts = new Set(known?.hosts);
    if (!known || !this.#isAsWritten || !this.#isOnWrittenHost || this.#hosts.some((host) => hosts.has(host))) return;
    const { name } = this.plan;
    const move = `The job ${name} has so far crawled ${known.hosts[0]}, and now starts on ${this.#hosts[0]}`;
    const isOtherConfig = known.configFile && this.configFile && known.configFile !== this.configFile;
    if (!isOtherConfig || accept) return `${move}. Both are set against each other and share one history.`;
    throw new ConfigError(
      `${move}. Its records in ${this.database.file} came from ${known.configFile}. Give one of the two jobs another name or state folder, or if the site has moved, run once with --accept.`,
    );
  }

  /** Call once the run's records have been paired. */
  isDetour(): boolean {
    const { database } = this;
    if (!this.#isAsWritten) return (database.fact('route') ?? this.#paths) !== this.#paths;
    // A job that stands in no config is whatever it was called with twice in a row.
    if (this.#written ? this.#isOnWrittenHost : database.fact('lastRoute') === this.id) return false;

    // It is a mirror or an edit of the job if it has one of the usual start URLs, or most of the known records.
    const { sql } = database;
    const count = (rows: string): number => sql.count(`SELECT count(*) AS count FROM ${rows}`);
    return (
      count('missing') > count('rows WHERE record IS NOT NULL') &&
      count("pages WHERE parent = ''") > 0 &&
      count("visits JOIN pages USING (key) WHERE visits.parent = '' AND pages.parent = ''") === 0
    );
  }

  /** Call within the run's commit. */
  remember(isDetour: boolean): void {
    this.database.setFact('lastRoute', this.id);
    if (isDetour) return;
    this.database.setFact('route', this.#paths);
    this.database.setFact('site', { hosts: this.#hosts.slice(0, MAX_HOSTS), configFile: this.configFile });
  }
}

const MAX_HOSTS = 1000;

const siteOf = (url: string): string => new URL(url).host.replace(/^www\./, '');

function pathOf(url: string): string {
  const { pathname, search } = new URL(url);
  return pathname + search;
}
