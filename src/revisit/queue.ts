// Runs a job with `revisit` in rounds. The first is the ordinary crawl, in which old pages are spared for now and
// give their old links, so that the whole site is known before anything is chosen. Each later round asks for what
// the planner chose.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { KeyIndex } from '../collections/key-index.js';
import type { Revisit } from '../config/job/revisit.js';
import type { JobRequest, Limit } from '../job/request.js';
import { Checkpoint, type CheckpointTerms } from '../queue/checkpoint.js';
import type { RunQueue } from '../queue/queue.js';
import { hostOf, originOf } from '../url.js';
import { type CacheFacts, countsAsPage, type Visit } from '../visit/outcome.js';
import { runSteps, withBreaths } from './breathing.js';
import { Graph } from './graph.js';
import { LateRequests } from './late.js';
import { type Memory, noLessons, readMemory, writeMemory } from './memory.js';
import { type Given, Outlet } from './outlet.js';
import { isVisited, type Page } from './page.js';
import { Pasts } from './pasts.js';
import { Planner } from './planning/planner.js';
import { batchesOf, type Round } from './round.js';
import { forEachInSteps, type Steps } from './steps.js';
import { isPlain } from './storage/plain.js';
import { Scratch } from './storage/scratch.js';
import { Shelf } from './storage/shelf.js';
import type { RevisitFigures } from './trace.js';
import { FOUND_LATE, pageId, REASONS, type Reason } from './trace.js';

export interface RevisitParts {
  first: RunQueue;
  /** Gives a queue of just these requests, which can be read once. */
  openRound(requests: Iterable<JobRequest>): Promise<RunQueue>;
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

const MAX_SIGNAL_ORIGINS = 100;
/** A site's sitemaps may cover far more than the job does. They get this many requests, or one for ten pages. */
const SIGNAL_FILES = 5;

export class RevisitQueue implements RunQueue {
  isFinished = false;
  wasHeldUp = false;
  readonly #file: string;
  /** Undefined if the file is from a newer release. */
  readonly #memory: Memory | undefined;
  readonly #scratch: Scratch;
  readonly #pasts: Pasts;
  readonly #graph: Graph;
  readonly #planner: Planner;
  readonly #shelf: Shelf<Given & { request: JobRequest }>;
  readonly #late: LateRequests;
  readonly #outlet: Outlet;
  readonly #signalOrigins = new Map<string, JobRequest>();
  readonly #lateLimits = new Set<Limit>();
  readonly #asked: RevisitFigures['asked'] = {};
  #round: RunQueue | undefined;
  #answers: Checkpoint<Visit> | undefined;
  #current = 1;
  #pages = 0;
  #signalFiles = 0;

  constructor(private readonly parts: RevisitParts) {
    const { folder, revisit, now, rules, warn } = parts;
    this.#file = join(folder, 'revisit.jsonl');
    this.#memory = readMemory(this.#file);
    if (!this.#memory) warn(`${this.#file} is from a newer warmcrawl, so no page is spared. Upgrade, or delete it.`);
    this.#scratch = new Scratch(folder);
    const ids = new KeyIndex();
    this.#pasts = new Pasts(ids, this.#scratch);
    this.#graph = new Graph(ids, this.#scratch);
    const lessons = this.#memory?.lessons ?? noLessons();
    const knowledge = { graph: this.#graph, pasts: this.#pasts, lessons, scratch: this.#scratch };
    this.#planner = new Planner(knowledge, { ...revisit, now, rules, random: Math.random });
    // An `extract` function may put dates, maps or bytes in a record.
    this.#shelf = new Shelf(folder, ({ visit }) => visit.outcome !== 'page' || isPlain(visit.records));
    this.#late = new LateRequests(this.#graph.at, folder);
    this.#outlet = new Outlet({
      graph: this.#graph,
      late: this.#late,
      beliefs: this.#planner.beliefs,
      shelf: this.#shelf,
    });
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
    return { current: this.#current, asked: this.#asked };
  }

  async *visits(): AsyncGenerator<Given, void> {
    const { first, checkpoint } = this.parts;
    await runSteps(forEachInSteps(this.#memory?.pages ?? [], ([id, past]) => this.#pasts.set(id, past)));
    let isResumed = false;
    for await (const given of first.visits()) {
      isResumed ||= given.isResumed;
      yield* this.#take(given);
    }
    this.wasHeldUp = first.wasHeldUp;
    if (!first.isFinished) return;

    const file = join(this.parts.folder, 'checkpoint-rounds.jsonl');
    this.#answers = checkpoint && new Checkpoint({ ...checkpoint, file, fresh: !isResumed, notify: () => {} });
    for await (const visit of withBreaths(this.#answers?.earlier() ?? []))
      yield* this.#take({ visit, isResumed: true });
    for (const [id, request] of this.#signalOrigins)
      if (!this.#graph.get(id) && this.#graph.hasSparable) this.#late.add(this.#graph.pageFor(id), request);

    for (let round = await this.#nextRound(); round; round = await this.#nextRound()) {
      for (const batch of batchesOf(round)) if (!(yield* this.#ask(round, batch))) return;
    }

    this.#outlet.isChoosing = false;
    yield* withBreaths(this.#outlet.give(this.#graph.pages.where((page) => page.isReached)));
    this.#current = await runSteps(this.#planner.estimateCurrent());
    this.isFinished = true;
  }

  /** Call when the run has ended well, and before `close`. A bad one must teach nothing. */
  async remember(): Promise<void> {
    if (!this.isFinished || !this.#memory) return;
    // A run that holds no lock may end at the same time as another.
    const stagingName = this.parts.checkpoint ? 'revisit' : `revisit-${randomUUID()}`;
    await writeMemory(this.#file, this.#planner.conclude(), stagingName);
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
    this.#late.close();
    this.#scratch.close();
    await this.parts.first.close();
  }

  async #nextRound(): Promise<Round | undefined> {
    return this.#late.nextRound() ?? runSteps(this.#chosenRound());
  }

  *#chosenRound(): Steps<Round | undefined> {
    const choice = yield* this.#planner.nextRound();
    const isAskable = (page: Page): boolean => choice.has(page) && this.#shelf.has(page.row);
    if (choice.size === 0 || !this.#graph.pages.some(isAskable)) return undefined;
    return {
      pages: this.#graph.pages.where(isAskable),
      requestFor: (page) => {
        const request = this.#shelf.get(page.row)?.request;
        return request && { ...request, asked: choice.get(page) };
      },
      writeOff: (page) => {
        if (page.state === 'spared') Object.assign(page, { state: 'asked', outcome: 'failed' });
      },
    };
  }

  /** Asks for one batch of a round, and returns whether it ran to the end. */
  async *#ask(round: Round, rows: number[]): AsyncGenerator<Given, boolean> {
    const queue = await this.parts.openRound(this.#requestsOf(round, rows));
    this.#round = queue;
    for await (const { visit } of queue.visits()) {
      this.#answers?.append(visit);
      yield* this.#take({ visit, isResumed: false });
    }
    if (!queue.isFinished) return false;
    this.wasHeldUp ||= queue.wasHeldUp;
    this.#round = undefined;
    await queue.discard().finally(() => queue.close());
    // A worker that could not even start on a request gives no trace, and the request must not come round again.
    for (const row of rows) round.writeOff(this.#graph.at(row));
    return true;
  }

  *#requestsOf(round: Round, rows: number[]): Generator<JobRequest, void> {
    for (const row of rows) {
      const request = round.requestFor(this.#graph.at(row));
      if (request) yield request;
    }
  }

  *#take({ visit: traced, isResumed }: Given): Generator<Given, void> {
    const { trace, ...rest } = traced;
    const visit = rest as Visit;
    if (!trace) return yield { visit, isResumed };
    const { request, found = [] } = trace;
    const id = pageId(request);
    const isFirst = !isVisited(this.#graph.pageFor(id));
    const page = this.#graph.add(id, visit, trace);
    if (isFirst) this.#planner.beliefs.meet(page);
    if (request.asked === undefined && countsAsPage(visit)) this.#pages++;
    if (request.role === 'start' && visit.outcome === 'page') this.#noteOrigin(visit.finalUrl, request);
    if (request.asked === FOUND_LATE) this.#late.delete(page);
    else if (request.asked !== undefined) {
      page.why = request.asked as Reason;
      if (!page.isSignal) this.#asked[REASONS[page.why]] = (this.#asked[REASONS[page.why]] ?? 0) + 1;
    }
    for (const link of found) this.#noteLate(link, page);
    this.#shelf.set(page.row, { visit, isResumed, request });
    if (page.isReached) yield* this.#outlet.give([page]);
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
  #noteLate(request: JobRequest, from: Page): void {
    const page = this.#graph.get(pageId(request));
    if (!page || this.#late.has(page) || (from.isSignal && request.role !== 'sitemap')) return;
    const { maxPages = Infinity, maxDepth = Infinity } = this.parts.limits;
    if (page.state !== 'linked') {
      const held = page.parent === from.row ? this.#shelf.get(page.row)?.request : undefined;
      if (!held || isDeepStrictEqual(held.carry ?? {}, request.carry ?? {})) return;
    } else if (page.isSignal) {
      if (this.#signalFiles++ >= Math.max(SIGNAL_FILES, this.#pages / 10)) return;
    } else if (request.depth > maxDepth || this.#pages >= maxPages) {
      this.#lateLimits.add(request.depth > maxDepth ? 'maxDepth' : 'maxPages');
      return;
    } else this.#pages++;
    this.#late.add(page, { ...request, asked: FOUND_LATE });
  }
}
