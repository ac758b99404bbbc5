import { randomBytes } from 'node:crypto';
import { digest } from '../digest.js';
import { dedupeKey, type JobRequest } from '../job/request.js';
import { type FrontierRules, LOOKAHEAD } from '../queue/frontier.js';
import { hostOf } from '../url.js';
import { asDuplicate, type CacheFacts, countsAsPage, type Findings, landingKey, type Visit } from '../visit/outcome.js';
import type { QueueRedis } from './redis.js';
import { ADMIT, COLLECT, CREATE, KEEP, KEY_NAMES, SETTLE, STAMP_LENGTH } from './scripts.js';

/** A settled visit. The cache's faults are those that its worker met since its last result. */
export interface Result {
  stamp: string;
  visit: Visit;
  cache: CacheFacts;
}

export interface Collected {
  results: Result[];
  /** Requests that BullMQ has. */
  out: number;
  /** All requests so far, done or not. */
  admitted: number;
  wentTooDeep: boolean;
}

const RESULTS_PER_CALL = 256;
const COMBINATIONS_PER_CALL = 500;

const asLines = (requests: JobRequest[]): string =>
  requests
    .map(
      (request) => `${digest(dedupeKey(request))} ${hostOf(request.url)} ${request.depth} ${JSON.stringify(request)}\n`,
    )
    .join('');

/** One distributed run's state in Redis. Every method is safe to repeat. */
export class SharedRun {
  readonly #keys: string[];
  readonly #unsent: JobRequest[] = [];
  #combinations: Iterator<JobRequest> | undefined;

  constructor(
    private readonly redis: QueueRedis,
    readonly id: string,
  ) {
    this.#keys = KEY_NAMES.map((name) => this.#key(name));
  }

  async create(job: string, rules: FrontierRules, lifetime: number): Promise<void> {
    const { width, ordered, maxPages = Number.MAX_SAFE_INTEGER, maxDepth = Number.MAX_SAFE_INTEGER } = rules;
    this.#combinations = rules.combinations?.[Symbol.iterator]();
    await this.redis.script(CREATE, this.#keys, [lifetime, job, width, maxPages, maxDepth, Number(ordered)]);
  }

  async keep(lifetime: number): Promise<void> {
    await this.redis.script(KEEP, this.#keys, [lifetime]);
  }

  async remove(): Promise<void> {
    await this.redis.client.unlink(this.#keys);
  }

  /** Null once the run is gone. */
  job(): Promise<string | null> {
    return this.redis.client.hGet(this.#key('meta'), 'job');
  }

  /** The request as JSON, or undefined once it has been settled. */
  async request(id: string): Promise<string | undefined> {
    const entry = await this.redis.client.hGet(this.#key('out'), id);
    return entry ? entry.slice(entry.indexOf(' ') + 1) : undefined;
  }

  /** A part of the ids that are out, and the cursor for the next part. */
  async idsOut(cursor: string): Promise<{ ids: string[]; cursor: string }> {
    const part = await this.redis.client.hScan(this.#key('out'), cursor, { COUNT: 500 });
    return { ids: part.entries.map(({ field }) => field).filter(Boolean), cursor: part.cursor };
  }

  /** Gives the ids to hand to BullMQ. */
  admit(requests: JobRequest[]): Promise<string[]> {
    return this.#handOut(ADMIT, [asLines(requests)]);
  }

  /** Admits more of the run's combinations, given how many requests are done. Gives the ids to hand to BullMQ. */
  async topUp(done: number): Promise<string[]> {
    const ids: string[] = [];
    while (this.#combinations || this.#unsent.length > 0) {
      const admitted = await this.redis.client.hGet(this.#key('meta'), 'admitted');
      if (admitted === null || Number(admitted) - done >= LOOKAHEAD) break;
      while (this.#combinations && this.#unsent.length < COMBINATIONS_PER_CALL) {
        const next = this.#combinations.next();
        if (next.done) this.#combinations = undefined;
        else this.#unsent.push(next.value);
      }
      ids.push(...(await this.admit(this.#unsent)));
      this.#unsent.length = 0;
    }
    return ids;
  }

  /** Gives the ids to hand to BullMQ. */
  settle(id: string, { visit, links }: Findings, cache: CacheFacts): Promise<string[]> {
    const landing = visit.outcome === 'page' ? digest(landingKey(visit)) : '';
    const stamp = randomBytes(STAMP_LENGTH / 2).toString('hex');
    const counts = countsAsPage(visit) ? '1' : '0';
    return this.#handOut(SETTLE, [id, stamp, landing, counts, JSON.stringify({ visit, cache }), asLines(links)]);
  }

  /** The results after the first `count`, which Redis may now forget. Undefined when Redis has lost the run. */
  async collect(count: number, lastStamp: string): Promise<Collected | undefined> {
    const reply = await this.redis.script(COLLECT, this.#keys, [count, lastStamp, RESULTS_PER_CALL]);
    if (!reply) return undefined;
    const [items, out, admitted, tooDeep] = reply as [string[], number, number, number];
    const results = items.map((item): Result => {
      const { visit, cache } = JSON.parse(item.slice(STAMP_LENGTH + 1)) as Result;
      const isDuplicate = item[STAMP_LENGTH] === '1' && visit.outcome === 'page';
      return { stamp: item.slice(0, STAMP_LENGTH), visit: isDuplicate ? asDuplicate(visit) : visit, cache };
    });
    return { results, out, admitted, wentTooDeep: tooDeep === 1 };
  }

  async #handOut(script: string, values: string[]): Promise<string[]> {
    return ((await this.redis.script(script, this.#keys, values)) as string[] | null) ?? [];
  }

  #key(name: (typeof KEY_NAMES)[number]): string {
    return `${this.redis.prefix}crawl1:${this.id}:${name}`;
  }
}
