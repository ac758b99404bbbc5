import { asDuplicate, type CacheFacts, countsAsPage, type Findings, type Task, type Visit } from '../../crawl/task.js';
import { digest } from '../../digest.js';
import { canonicalUrl, hostOf } from '../../url.js';
import type { FrontierRules } from '../frontier.js';
import type { FleetRedis } from './redis.js';
import { ADMIT, COLLECT, CREATE, ID_LENGTH, KEEP, KEY_NAMES, SETTLE } from './scripts.js';

/** A settled visit. The cache's faults are those that its worker met since its last result. */
export interface Result {
  id: string;
  visit: Visit;
  cache: CacheFacts;
}

export interface Collected {
  results: Result[];
  /** Tasks that BullMQ has. */
  out: number;
  /** Tasks that wait for room on their host. */
  inFrontier: number;
  wentTooDeep: boolean;
}

const RESULTS_PER_CALL = 256;

const keyOf = (url: string): string => digest(canonicalUrl(url));
const asArguments = (task: Task): string[] => [
  keyOf(task.url),
  hostOf(task.url),
  `${task.depth}`,
  JSON.stringify(task),
];

/** One distributed crawl's state in Redis. Every method is safe to repeat. */
export class SharedCrawl {
  readonly #keys: string[];

  constructor(
    private readonly redis: FleetRedis,
    readonly id: string,
  ) {
    this.#keys = KEY_NAMES.map((name) => this.#key(name));
  }

  async create(job: string, rules: Omit<FrontierRules, 'ordered'>, lifetime: number): Promise<void> {
    const { width, maxPages = Number.MAX_SAFE_INTEGER, maxDepth = Number.MAX_SAFE_INTEGER } = rules;
    await this.redis.script(CREATE, this.#keys, [lifetime, job, width, maxPages, maxDepth]);
  }

  async keep(lifetime: number): Promise<void> {
    await this.redis.script(KEEP, this.#keys, [lifetime]);
  }

  async remove(): Promise<void> {
    await this.redis.client.unlink(this.#keys);
  }

  /** Null once the crawl is gone. */
  job(): Promise<string | null> {
    return this.redis.client.hGet(this.#key('meta'), 'job');
  }

  /** Undefined once the task has been settled. */
  async task(id: string): Promise<Task | undefined> {
    const task = await this.redis.client.hGet(this.#key('out'), id);
    return task ? (JSON.parse(task) as Task) : undefined;
  }

  /** A part of the ids that are out, and the cursor for the next part. */
  async idsOut(cursor: string): Promise<{ ids: string[]; cursor: string }> {
    const part = await this.redis.client.hScan(this.#key('out'), cursor, { COUNT: 500 });
    return { ids: part.entries.map(({ field }) => field).filter(Boolean), cursor: part.cursor };
  }

  /** Gives the ids to hand to BullMQ. */
  admit(tasks: Task[]): Promise<string[]> {
    return this.#handOut(ADMIT, tasks.flatMap(asArguments));
  }

  /** Gives the ids to hand to BullMQ. */
  settle(id: string, task: Task, { visit, links }: Findings, cache: CacheFacts): Promise<string[]> {
    const landing = visit.outcome === 'page' ? keyOf(visit.finalUrl) : '';
    const facts = [id, hostOf(task.url), landing, countsAsPage(visit) ? '1' : '0', JSON.stringify({ visit, cache })];
    return this.#handOut(SETTLE, facts.concat(links.flatMap(asArguments)));
  }

  /** The results after the first `count`, which Redis may now forget. Undefined when Redis has lost the crawl. */
  async collect(count: number, lastId: string): Promise<Collected | undefined> {
    const reply = await this.redis.script(COLLECT, this.#keys, [count, lastId, RESULTS_PER_CALL]);
    if (!reply) return undefined;
    const [items, out, inFrontier, tooDeep] = reply as [string[], number, number, number];
    const results = items.map((item): Result => {
      const { visit, cache } = JSON.parse(item.slice(ID_LENGTH + 1)) as Result;
      const isDuplicate = item[ID_LENGTH] === '1' && visit.outcome === 'page';
      return { id: item.slice(0, ID_LENGTH), visit: isDuplicate ? asDuplicate(visit) : visit, cache };
    });
    return { results, out, inFrontier, wentTooDeep: tooDeep === 1 };
  }

  async #handOut(script: string, values: string[]): Promise<string[]> {
    return ((await this.redis.script(script, this.#keys, values)) as string[] | null) ?? [];
  }

  #key(name: (typeof KEY_NAMES)[number]): string {
    return `${this.redis.prefix}crawl1:${this.id}:${name}`;
  }
}
