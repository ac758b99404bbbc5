import Queue from 'yocto-queue';
import { carriedFields, type Settings } from '../crawl/plan.js';
import { asDuplicate, countsAsPage, type Findings, type Limit, type Task, type Visit } from '../crawl/task.js';
import { canonicalUrl, hostOf } from '../url.js';

export interface FrontierRules {
  /** Visits at a time, per host. */
  width: number;
  maxPages?: number | undefined;
  maxDepth?: number | undefined;
  /** Takes findings in the order in which their URLs were found, so that timing cannot change the result. */
  ordered: boolean;
}

/** Tasks are numbered as they are admitted. */
export interface Ticket {
  id: number;
  task: Task;
}

interface Lane {
  host: string;
  nextPages: Queue<Ticket>;
  others: Queue<Ticket>;
  running: number;
  isReady: boolean;
}

const isEmpty = ({ nextPages, others }: Lane): boolean => nextPages.size + others.size === 0;

/** How far an ordered crawl runs ahead of its slowest page. */
export const WINDOW = 1000;

/** Order costs a little speed, so it is kept only where it decides the result, or where `isOrderWanted`. */
export function frontierRules(settings: Settings, isOrderWanted = false): FrontierRules {
  const { maxPages, maxDepth, http } = settings;
  const ordered = isOrderWanted || (maxPages ?? maxDepth ?? carriedFields(settings)[0]) !== undefined;
  return { width: http.concurrency, maxPages, maxDepth, ordered };
}

/**
 * Which URLs a crawl has seen and which to visit next, with a lane for each host so that none waits for
 * another. It does no I/O, and the same calls of `admit` and `accept` always rebuild the same state.
 */
export class Frontier {
  /** True once a visit has ended on the URL. */
  readonly #seen = new Map<string, boolean>();
  readonly #backlog = new Queue<Ticket>();
  readonly #lanes = new Map<string, Lane>();
  readonly #readyLanes = new Queue<Lane>();
  readonly #held = new Map<number, Findings>();
  readonly #doneEarlier = new Set<number>();
  #admitted = 0;
  #accepted = 0;
  #pages = 0;
  #wentTooDeep = false;

  constructor(private readonly rules: FrontierRules) {}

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

  isNew({ url }: Task): boolean {
    return !this.#seen.has(canonicalUrl(url));
  }

  admit(tasks: Task[]): void {
    for (const task of tasks) {
      if (!this.isNew(task)) continue;
      if (task.depth > (this.rules.maxDepth ?? Infinity)) {
        this.#wentTooDeep = true;
        continue;
      }
      this.#seen.set(canonicalUrl(task.url), false);
      this.#backlog.enqueue({ id: this.#admitted++, task });
    }
  }

  /** The next task that may start now. Call `leave` when its visit ends. */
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

  leave({ task }: Ticket): void {
    const lane = this.#lanes.get(hostOf(task.url)) as Lane;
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

  #settle({ visit, links }: Findings): Visit {
    this.#accepted++;
    if (visit.outcome === 'page') {
      const landing = canonicalUrl(visit.finalUrl);
      if (this.#seen.get(landing)) return asDuplicate(visit);
      this.#seen.set(landing, true);
    }
    if (countsAsPage(visit)) this.#pages++;
    this.admit(links);
    return visit;
  }

  #enterLane(ticket: Ticket): void {
    if (this.#doneEarlier.delete(ticket.id)) return;
    const host = hostOf(ticket.task.url);
    const lane: Lane = this.#lanes.get(host) ?? {
      host,
      nextPages: new Queue(),
      others: new Queue(),
      running: 0,
      isReady: false,
    };
    this.#lanes.set(host, lane);
    (ticket.task.isNextPage ? lane.nextPages : lane.others).enqueue(ticket);
    this.#offer(lane);
  }

  #offer(lane: Lane): void {
    if (lane.isReady || isEmpty(lane) || lane.running >= this.rules.width) return;
    lane.isReady = true;
    this.#readyLanes.enqueue(lane);
  }
}
