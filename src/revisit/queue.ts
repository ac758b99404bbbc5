// Runs a job with `revisit` in rounds. The first is the ordinary crawl, in which old pages are spared for now and
// give their old links, so that the whole site is known before anything is chosen. Each later round asks for what
// the planner chose. A visit is given out once it is final and a final page leads to it, so a page that only outdated
// links led to never is.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Revisit } from '../config/job/revisit.js';
import { fileError } from '../errors.js';
import type { JobRequest, Limit } from '../job/request.js';
import { Checkpoint, type CheckpointTerms } from '../queue/checkpoint.js';
import type { RunQueue } from '../queue/queue.js';
import { formatPercent } from '../text.js';
import { hostOf, originOf } from '../url.js';
import { asDuplicate, type CacheFacts, countsAsPage, type Visit } from '../visit/outcome.js';
import { Graph, type PageNode } from './graph.js';
import { emptyMemory, type Memory, readMemory, writeMemory } from './memory.js';
import { Planner } from './planning/planner.js';
import { Shelf } from './shelf.js';
import type { RevisitFigures } from './trace.js';
import { FOUND_LATE, pageId, REASONS, type Reason } from './trace.js';

export interface RevisitParts {
  first: RunQueue;
  /** Gives a queue of just these requests. */
  openRound(requests: JobRequest[]): Promise<RunQueue>;
  revisit: Revisit;
  limits: { maxPages?: number | undefined; maxDepth?: number | undefined };
  /** A digest of the rules that records are made with. */
  rules: string;
  now: number;
  /** The job's own folder in the state. */
  folder: string;
  /** Those of the first round's checkpoint, for a run that can be resumed. */
  checkpoint?: CheckpointTerms | undefined;
  warn(message: string): void;
}

interface Given {
  visit: Visit;
  isResumed: boolean;
}

const MAX_SIGNAL_ORIGINS = 100;
/** A site's sitemaps may cover far more than the job does. They get this many requests, or one for ten pages. */
const SIGNAL_FILES = 5;

export class RevisitQueue implements RunQueue {
  isFinished = false;
  wasHeldUp = false;
  readonly #file: string;
  readonly #memory: Memory | undefined;
  readonly #graph = new Graph();
  readonly #planner: Planner;
  readonly #shelf: Shelf<Given & { request: JobRequest }>;
  /** Requests that a later round has found, by id. */
  readonly #late = new Map<string, JobRequest>();
  readonly #signalOrigins = new Map<string, JobRequest>();
  readonly #redirectedTo = new Set<string>();
  readonly #lateLimits = new Set<Limit>();
  readonly #asked: RevisitFigures['asked'] = {};
  #round: RunQueue | undefined;
  #answers: Checkpoint<Visit> | undefined;
  #pages = 0;
  #signalFiles = 0;
  #isChoosing = true;

  constructor(private readonly parts: RevisitParts) {
    const { folder, revisit, now, rules, warn } = parts;
    this.#file = join(folder, 'revisit.jsonl');
    try {
      this.#memory = readMemory(this.#file);
    } catch (error) {
      throw fileError(`read ${this.#file}`, error);
    }
    if (!this.#memory) warn(`${this.#file} is from a newer warmcrawl, so no page is spared. Upgrade, or delete it.`);
    this.#planner = new Planner(this.#graph, this.#memory ?? emptyMemory(), {
      ...revisit,
      now,
      rules,
      random: Math.random,
    });
    this.#shelf = new Shelf(folder);
  }

  get waiting(): number {
    return this.isFinished ? this.parts.first.waiting : this.parts.first.waiting + this.#shelf.size;
  }

  get limits(): Limit[] {
    return [...new Set([...this.parts.first.limits, ...this.#lateLimits])];
  }

  get cache(): CacheFacts {
    return this.parts.first.cache;
  }

  get figures(): RevisitFigures {
    return { current: this.#planner.current, asked: this.#asked };
  }

  async *visits(): AsyncGenerator<Given, void> {
    const { first, checkpoint, openRound } = this.parts;
    let isResumed = false;
    for await (const given of first.visits()) {
      isResumed ||= given.isResumed;
      yield* this.#take(given);
    }
    this.wasHeldUp = first.wasHeldUp;
    if (!first.isFinished) return;

    const file = join(this.parts.folder, 'checkpoint-rounds.jsonl');
    this.#answers = checkpoint && new Checkpoint({ ...checkpoint, file, fresh: !isResumed, notify: () => {} });
    for (const visit of this.#answers?.earlier() ?? []) yield* this.#take({ visit, isResumed: true });
    for (const [id, request] of this.#signalOrigins)
      if (!this.#graph.get(id) && this.#graph.hasSparable) this.#late.set(id, request);

    for (let requests = this.#nextRound(); requests.length > 0; requests = this.#nextRound()) {
      const round = await openRound(requests);
      this.#round = round;
      for await (const { visit } of round.visits()) {
        this.#answers?.append(visit);
        yield* this.#take({ visit, isResumed: false });
      }
      if (!round.isFinished) return;
      this.wasHeldUp ||= round.wasHeldUp;
      this.#round = undefined;
      await round.discard().finally(() => round.close());
      // A worker that could not even start on a request gives no trace, and the request must not come round again.
      for (const request of requests) this.#writeOff(request);
    }

    this.#isChoosing = false;
    yield* this.#give(this.#graph.survey().filter((page) => page.isReached));
    this.isFinished = true;
  }

  /** Call when the run has ended well. A bad one must teach nothing. */
  async remember(): Promise<void> {
    if (!this.#memory || !this.isFinished) return;
    this.#planner.conclude();
    // A run that holds no lock may end at the same time as another.
    await writeMemory(this.#file, this.#memory, this.parts.checkpoint ? 'revisit' : `revisit-${randomUUID()}`);
  }

  async settle(): Promise<void> {
    await this.#round?.settle();
    await this.parts.first.settle();
  }

  async discard(): Promise<void> {
    this.#answers?.remove();
    await this.parts.first.discard();
  }

  async close(): Promise<void> {
    await this.#round?.close();
    this.#answers?.close();
    this.#shelf.close();
    await this.parts.first.close();
  }

  #nextRound(): JobRequest[] {
    if (this.#late.size > 0) return [...this.#late.values()];
    return [...this.#planner.nextRound()].flatMap(([page, why]) => {
      const request = this.#shelf.get(page.id)?.request;
      return request ? [{ ...request, asked: why }] : [];
    });
  }

  #writeOff(request: JobRequest): void {
    const id = pageId(request);
    if (this.#late.get(id) === request) this.#late.delete(id);
    const page = this.#graph.get(id);
    if (page?.state === 'spared' && request.asked !== FOUND_LATE)
      Object.assign(page, { state: 'asked', outcome: 'failed' });
  }

  *#take({ visit: traced, isResumed }: Given): Generator<Given, void> {
    const { trace, ...rest } = traced;
    const visit = rest as Visit;
    if (!trace) return yield { visit, isResumed };
    const { request, found = [] } = trace;
    const id = pageId(request);
    const isFirst = (this.#graph.get(id)?.state ?? 'linked') === 'linked';
    const page = this.#graph.add(id, visit, trace);
    if (isFirst) this.#planner.beliefs.meet(page);
    if (request.asked === undefined && countsAsPage(visit)) this.#pages++;
    if (request.role === 'start' && visit.outcome === 'page') this.#noteOrigin(visit.finalUrl, request);
    if (request.asked === FOUND_LATE) this.#late.delete(id);
    else if (request.asked !== undefined) {
      page.why = request.asked as Reason;
      if (!page.isSignal) this.#asked[REASONS[page.why]] = (this.#asked[REASONS[page.why]] ?? 0) + 1;
    }
    for (const link of found) this.#noteLate(link, page);
    this.#shelf.set(id, { visit, isResumed, request });
    if (page.isReached) yield* this.#give([page]);
  }

  #noteOrigin(url: string, { startOrigin }: JobRequest): void {
    if (this.#signalOrigins.size >= MAX_SIGNAL_ORIGINS) return;
    const robots = `${originOf(url)}/robots.txt`;
    const request: JobRequest = {
      url: robots,
      role: 'sitemap',
      depth: 0,
      startOrigin,
      site: hostOf(url),
      asked: FOUND_LATE,
    };
    this.#signalOrigins.set(pageId(request), request);
  }

  /** Queues a request that is new, or that is to be read again because other fields are carried to it now. */
  #noteLate(request: JobRequest, from: PageNode): void {
    const id = pageId(request);
    const page = this.#graph.get(id);
    if (!page || this.#late.has(id) || (from.isSignal && request.role !== 'sitemap')) return;
    const { maxPages = Infinity, maxDepth = Infinity } = this.parts.limits;
    if (page.state !== 'linked') {
      const held = page.parent === from ? this.#shelf.get(id)?.request : undefined;
      if (!held || isDeepStrictEqual(held.carry ?? {}, request.carry ?? {})) return;
    } else if (page.isSignal) {
      if (this.#signalFiles++ >= Math.max(SIGNAL_FILES, this.#pages / 10)) return;
    } else if (request.depth > maxDepth || this.#pages >= maxPages) {
      this.#lateLimits.add(request.depth > maxDepth ? 'maxDepth' : 'maxPages');
      return;
    } else this.#pages++;
    this.#late.set(id, { ...request, asked: FOUND_LATE });
  }

  /** Gives out the final ones of these reached pages, and of all that they lead to. */
  *#give(pages: PageNode[]): Generator<Given, void> {
    for (const page of pages) {
      const mayChange = page.state === 'spared' || page.outcome === 'duplicate' || this.#late.has(page.id);
      const given = page.isGiven || (mayChange && this.#isChoosing) ? undefined : this.#shelf.take(page.id);
      if (!given) continue;
      page.isGiven = true;
      for (const link of page.links.filter(({ isReached }) => !isReached)) {
        link.isReached = true;
        pages.push(link);
      }
      if (!page.isSignal) yield { visit: this.#finalVisit(page, given.visit), isResumed: given.isResumed };
    }
  }

  /** Each round knows only its own redirects. */
  #finalVisit(page: PageNode, visit: Visit): Visit {
    if (visit.outcome !== 'page') return visit;
    const owner = page.landing === page.id ? undefined : this.#graph.get(page.landing);
    const isOwned = owner?.isGiven && owner.outcome === 'page' && owner.landing === owner.id;
    if (isOwned || this.#redirectedTo.has(page.landing)) return asDuplicate(visit);
    if (page.landing !== page.id) this.#redirectedTo.add(page.landing);
    if (page.state !== 'spared') return visit;
    const risk = formatPercent(this.#planner.beliefs.riskOf(page));
    return { ...visit, reason: `nothing points to a change; the chance of one is estimated at ${risk}` };
  }
}
