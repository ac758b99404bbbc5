import Queue from 'yocto-queue';
import { Bits } from '../collections/bits.js';
import { KeyIndex } from '../collections/key-index.js';
import type { Plan, Settings } from '../job/plan.js';
import { dedupeKey, type JobRequest, type Limit } from '../job/request.js';
import { hostOf } from '../url.js';
import { asDuplicate, countsAsPage, type Findings, landingKey, type Visit } from '../visit/outcome.js';
import { PackedQueue } from './packed-queue.js';

export interface FrontierRules {
  /** Visits at a time, per host. */
  width: number;
  maxPages?: number | undefined;
  maxDepth?: number | undefined;
  /** Takes findings in the order in which their URLs were found, so that timing cannot change the result. */
  ordered: boolean;
  /** More start requests, which are taken in only as the run has room for them. */
  combinations?: Iterable<JobRequest> | undefined;
}

/** Requests are numbered as they are admitted. */
export interface Ticket {
  id: number;
  request: JobRequest;
}

interface Lane {
  host: string;
  nextPages: Queue<Ticket>;
  others: PackedQueue<Ticket>;
  running: number;
  isReady: boolean;
}

const isEmpty = ({ nextPages, others }: Lane): boolean => nextPages.size + others.size === 0;

/** How far an ordered run runs ahead of its slowest page. */
export const WINDOW = 1000;

/** Enough of a long list to keep many hosts busy. */
const STARTS_AHEAD = 50_000;

/** More combinations are made while fewer requests than this are waiting. */
export const LOOKAHEAD = 2 * WINDOW;

/** Order costs a little speed, so it is kept only where it decides the result, or where `isOrderWanted`. */
export function frontierRules(settings: Settings & Pick<Plan, 'combinations'>, isOrderWanted = false): FrontierRules {
  const { maxPages, maxDepth, http, combinations, follow } = settings;
  const ordered = isOrderWanted || (maxPages ?? maxDepth ?? follow?.find(({ carry }) => carry)) !== undefined;
  return { width: http.concurrency, maxPages, maxDepth, ordered, combinations };
}

/**
 * Which URLs a run has seen and which to visit next, with a lane for each host so that none waits for
 * another. It does no I/O, and the same calls of `admit` and `accept` always rebuild the same state.
 */
export class Frontier {
  readonly #seen = new KeyIndex();
  /** The URLs that a visit has ended on: by their numbers in `#seen`, or by themselves if they had none then. */
  readonly #landed = new Bits();
  readonly #landedUnseen = new KeyIndex();
  readonly #backlog = new PackedQueue<Ticket>();
  readonly #lanes = new Map<string, Lane>();
  readonly #readyLanes = new Queue<Lane>();
  readonly #held = new Map<number, Findings>();
  readonly #doneEarlier = new Bits();
  readonly #combinations: Iterator<JobRequest> | undefined;
  readonly #unread = new Queue<Iterator<JobRequest>>();
  /** Links, and the keys of URLs that a redirect has led to, in the order in which they came. */
  readonly #heldLinks = new PackedQueue<JobRequest | string>();
  #heldKeys = new KeyIndex();
  #admitted = 0;
  #accepted = 0;
  #pages = 0;
  #wentTooDeep = false;

  constructor(private readonly rules: FrontierRules) {
    this.#combinations = rules.combinations?.[Symbol.iterator]();
  }

  get waiting(): number {
    return this.#admitted - this.#accepted;
  }

  get isFinished(): boolean {
    return this.waiting === 0 || this.#pagesLeft === 0;
  }

  get limits(): Limit[] {
    const ranOut = this.#pagesLeft === 0 && this.waiting > 0;
    return [...(ranOut ? (['maxPages'] as const) : []), ...(this.#wentTooDeep ? (['maxDepth'] as const) : [])];
  }

  get #pagesLeft(): number {
    return (this.rules.maxPages ?? Infinity) - this.#pages;
  }

  get #isHolding(): boolean {
    return this.#unread.size + this.#heldLinks.size > 0;
  }

  /** For a finished frontier, since the rest of a large run needs the memory. */
  forgetSeen(): void {
    this.#seen.clear();
  }

  isNew(request: JobRequest): boolean {
    return !this.#seen.has(dedupeKey(request));
  }

  /** Takes the start requests, which are read only as the run has room for them. */
  admit(starts: Iterable<JobRequest>): void {
    this.#unread.enqueue(starts[Symbol.iterator]());
    this.#topUp();
  }

  /** The next request that may start now. Call `leave` when its visit ends. */
  take(): Ticket | undefined {
    const reach = this.rules.ordered ? this.#accepted + Math.min(WINDOW, this.#pagesLeft) : Infinity;
    while ((this.#backlog.peek()?.id ?? Infinity) < reach) this.#enterLane(this.#backlog.dequeue() as Ticket);

    const lane = this.#readyLanes.dequeue();
    if (!lane) return undefined;
    const ticket = lane.nextPages.dequeue() ?? lane.others.dequeue();
    lane.running++;
    lane.isReady = false;
    this.#offer(lane);
    return ticket;
  }

  leave({ request }: Ticket): void {
    const lane = this.#lanes.get(hostOf(request.url)) as Lane;
    lane.running--;
    if (lane.running === 0 && isEmpty(lane)) this.#lanes.delete(lane.host);
    else this.#offer(lane);
  }

  /** Takes in what a visit found, and gives the visits that are now settled. */
  accept(id: number, findings: Findings): Visit[] {
    if (!this.rules.ordered) return [this.#settle(findings)];
    this.#held.set(id, findings);
    const settled: Visit[] = [];
    for (let next = this.#held.get(this.#accepted); next; next = this.#held.get(this.#accepted)) {
      this.#held.delete(this.#accepted);
      settled.push(this.#settle(next));
    }
    return settled;
  }

  /** As `accept`, for a visit that an earlier process made. */
  restore(id: number, findings: Findings): Visit[] {
    this.#doneEarlier.add(id);
    return this.accept(id, findings);
  }

  /** All else waits behind the start requests, so that requests get the numbers that they would if all were read at once. */
  #topUp(): void {
    while (this.#isHolding && this.waiting < STARTS_AHEAD) {
      const next = this.#unread.peek()?.next();
      if (next?.done) this.#unread.dequeue();
      else this.#see(next?.value ?? (this.#heldLinks.dequeue() as JobRequest | string));
      if (!this.#isHolding) this.#heldKeys = new KeyIndex();
    }
    while (this.#combinations && this.waiting < LOOKAHEAD) {
      const { done, value } = this.#combinations.next();
      if (done) return;
      this.#admitOne(value);
    }
  }

  #hold(links: JobRequest[]): void {
    for (const link of links) {
      const key = dedupeKey(link);
      if (this.#heldKeys.has(key)) continue;
      if (link.depth <= (this.rules.maxDepth ?? Infinity)) this.#heldKeys.add(key);
      this.#heldLinks.enqueue(link);
    }
  }

  #see(found: JobRequest | string): void {
    if (typeof found === 'string') this.#seen.add(found);
    else this.#admitOne(found);
  }

  #admitOne(request: JobRequest): void {
    const key = dedupeKey(request);
    if (this.#seen.has(key)) return;
    if (request.depth > (this.rules.maxDepth ?? Infinity)) {
      this.#wentTooDeep = true;
      return;
    }
    this.#seen.add(key);
    this.#backlog.enqueue({ id: this.#admitted++, request });
  }

  #settle({ visit, links }: Findings): Visit {
    this.#accepted++;
    if (visit.outcome === 'page') {
      const landing = landingKey(visit);
      if (!this.#land(landing)) {
        this.#topUp();
        return asDuplicate(visit);
      }
    }
    if (countsAsPage(visit)) this.#pages++;
    if (this.#isHolding) this.#hold(links);
    else for (const link of links) this.#admitOne(link);
    this.#topUp();
    return visit;
  }

  /** Whether no visit has ended there before. */
  #land(key: string): boolean {
    if (this.#landedUnseen.size > 0 && this.#landedUnseen.has(key)) return false;
    const number = this.#isHolding ? this.#seen.indexOf(key) : this.#seen.add(key);
    if (number < 0) {
      this.#landedUnseen.add(key);
      this.#heldLinks.enqueue(key);
      return true;
    }
    const isFirst = !this.#landed.has(number);
    this.#landed.add(number);
    return isFirst;
  }

  #enterLane(ticket: Ticket): void {
    if (this.#doneEarlier.has(ticket.id)) return;
    const host = hostOf(ticket.request.url);
    const lane: Lane = this.#lanes.get(host) ?? {
      host,
      nextPages: new Queue(),
      others: new PackedQueue(),
      running: 0,
      isReady: false,
    };
    this.#lanes.set(host, lane);
    (ticket.request.isNextPage ? lane.nextPages : lane.others).enqueue(ticket);
    this.#offer(lane);
  }

  #offer(lane: Lane): void {
    if (lane.isReady || isEmpty(lane) || lane.running >= this.rules.width) return;
    lane.isReady = true;
    this.#readyLanes.enqueue(lane);
  }
}
