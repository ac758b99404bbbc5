// Runs a job with `revisit` in rounds. The first is the ordinary crawl, in which old pages are spared for now and give
// their old links, so that the whole site is known before anything is chosen. Each later round asks either for the
// links that the round before it found, or for what planning/planner.ts chose.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { KeyIndex } from '../collections/key-index.js';
import type { Revisit } from '../config/job/revisit.js';
import type { JobRequest, Limit } from '../job/request.js';
import { Checkpoint, type CheckpointTerms } from '../queue/checkpoint.js';
import type { RunQueue } from '../queue/queue.js';
import type { CacheFacts, Visit } from '../visit/outcome.js';
import { inSlices, runSliced } from './event-loop.js';
import { HistoryTable } from './history/history-table.js';
import type { RevisitState } from './history/state.js';
import { emptyState, readState, writeState } from './history/state-file.js';
import type { PageRow } from './ids.js';
import { LateRequests } from './late-requests.js';
import { Planner } from './planning/planner.js';
import { chosenFor, REASONS, type Reason, type RevisitFigures } from './reasons.js';
import { batchesOf, type Round, requestsOf } from './round.js';
import { SiteGraph } from './site/site-graph.js';
import { forEachSliced, type Sliced } from './slices.js';
import { TempFile } from './storage/temp-file.js';
import { detachTrace } from './trace.js';
import { type QueuedVisit, VisitEmitter } from './visit-emitter.js';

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

export class RevisitQueue implements RunQueue {
  isFinished = false;
  wasHeldUp = false;
  readonly #file: string;
  /** Undefined if the file is from a newer release. */
  readonly #state: RevisitState | undefined;
  readonly #tempFile: TempFile;
  readonly #history: HistoryTable;
  readonly #site: SiteGraph;
  readonly #planner: Planner;
  readonly #late: LateRequests;
  readonly #emitter: VisitEmitter;
  readonly #reasonCounts: RevisitFigures['asked'] = {};
  #figures: Omit<RevisitFigures, 'asked'> = { current: 1, atLeast: 1, unannounced: [], notCached: 0 };
  /** The queue of the batch that is out. */
  #batchQueue: RunQueue | undefined;
  /** The visits of all later rounds. The first round has a checkpoint of its own. */
  #laterVisits: Checkpoint<Visit> | undefined;

  constructor(private readonly parts: RevisitParts) {
    const { folder, revisit, limits, now, rules, warn } = parts;
    this.#file = join(folder, 'revisit.jsonl');
    this.#state = readState(this.#file);
    if (!this.#state) warn(`${this.#file} is from a newer warmcrawl, so no page is spared. Upgrade, or delete it.`);
    const { stats } = this.#state ?? emptyState();
    const [ids, tempFile] = [new KeyIndex(), new TempFile(folder)];
    const [history, site] = [new HistoryTable(ids, tempFile), new SiteGraph(ids, tempFile)];
    this.#tempFile = tempFile;
    this.#history = history;
    this.#site = site;
    this.#planner = new Planner({ site, history, stats, revisit, rules, now, random: Math.random, tempFile });
    this.#late = new LateRequests({ site, limits, folder, heldRequest: (page) => this.#emitter.held(page)?.request });
    this.#emitter = new VisitEmitter({
      site,
      folder,
      isQueuedAgain: (page) => this.#late.has(page),
      riskOf: (page) => this.#planner.riskOf(page),
    });
  }

  get waiting(): number {
    return this.isFinished ? this.parts.first.waiting : this.parts.first.waiting + this.#emitter.heldCount;
  }

  get limits(): Limit[] {
    return [...new Set([...this.parts.first.limits, ...this.#late.limitsHit])];
  }

  get cache(): CacheFacts {
    return this.parts.first.cache;
  }

  get figures(): RevisitFigures {
    return { ...this.#figures, asked: this.#reasonCounts };
  }

  async *visits(): AsyncGenerator<QueuedVisit, void> {
    const { first } = this.parts;
    await runSliced(forEachSliced(this.#state?.pages ?? [], (page) => this.#history.set(page)));
    let isResumed = false;
    for await (const queued of first.visits()) {
      isResumed ||= queued.isResumed;
      yield* this.#receive(queued);
    }
    this.wasHeldUp = first.wasHeldUp;
    if (!first.isFinished) return;

    for await (const visit of inSlices(this.#openLaterVisits(isResumed)))
      yield* this.#receive({ visit, isResumed: true });
    this.#late.addRobotsFiles();
    for (let round = await this.#nextRound(); round; round = await this.#nextRound()) {
      for (const batch of batchesOf(round)) if (!(yield* this.#ask(round, batch))) return;
    }

    yield* inSlices(this.#emitter.flush());
    this.#figures = await runSliced(this.#planner.figures());
    this.isFinished = true;
  }

  /** Call when the run has ended well, and before `close`. A bad one must teach nothing. */
  async remember(): Promise<void> {
    if (!this.isFinished || !this.#state) return;
    // A run that holds no lock may end at the same time as another.
    const stagingName = this.parts.checkpoint ? 'revisit' : `revisit-${randomUUID()}`;
    await writeState(this.#file, this.#planner.nextState(), stagingName);
  }

  async settle(): Promise<void> {
    await this.#batchQueue?.settle();
    await this.parts.first.settle();
  }

  async discard(): Promise<void> {
    this.#laterVisits?.remove();
    await this.parts.first.discard();
  }

  async close(): Promise<void> {
    await this.#batchQueue?.close();
    this.#laterVisits?.close();
    this.#emitter.close();
    this.#late.close();
    this.#tempFile.close();
    await this.parts.first.close();
  }

  /** Opens the checkpoint of the later rounds, and gives the visits that an interrupted run left in it. */
  #openLaterVisits(isResumed: boolean): Iterable<Visit> {
    const { checkpoint, folder } = this.parts;
    const file = join(folder, 'checkpoint-rounds.jsonl');
    this.#laterVisits = checkpoint && new Checkpoint({ ...checkpoint, file, fresh: !isResumed, notify: () => {} });
    return this.#laterVisits?.earlier() ?? [];
  }

  /** Late requests go first, so that the planner always sees the whole site. */
  async #nextRound(): Promise<Round | undefined> {
    return this.#late.nextRound() ?? runSliced(this.#plannedRound());
  }

  *#plannedRound(): Sliced<Round | undefined> {
    const site = this.#site;
    yield* site.resurvey();
    const choice = yield* this.#planner.nextRound();
    const isAskable = (page: PageRow): boolean => choice.has(page) && this.#emitter.isHeld(page);
    if (choice.size === 0 || !site.pages.some(isAskable)) return undefined;
    return {
      pages: site.pages.where(isAskable),
      requestFor: (page) => {
        const request = this.#emitter.held(page)?.request;
        return request && { ...request, asked: choice.reasonFor(page) };
      },
      finish: (page) => site.closeRequest(page, choice.reasonFor(page) as Reason),
    };
  }

  /** Asks for one batch of a round, and returns whether it ran to the end. */
  async *#ask(round: Round, batch: PageRow[]): AsyncGenerator<QueuedVisit, boolean> {
    const queue = await this.parts.openRound(requestsOf(round, batch));
    this.#batchQueue = queue;
    for await (const { visit } of queue.visits()) {
      this.#laterVisits?.append(visit);
      yield* this.#receive({ visit, isResumed: false });
    }
    if (!queue.isFinished) return false;
    this.wasHeldUp ||= queue.wasHeldUp;
    this.#batchQueue = undefined;
    await queue.discard().finally(() => queue.close());
    for (const page of batch) round.finish(page);
    return true;
  }

  /** Every visit of every round passes through here, and each part hears of it in this order. */
  *#receive({ visit: traced, isResumed }: QueuedVisit): Generator<QueuedVisit, void> {
    const { visit, trace } = detachTrace(traced);
    if (!trace) return yield { visit, isResumed };
    const { request } = trace;
    const { page, isFirst, isRoot } = this.#site.record(visit, trace);
    if (isFirst) this.#planner.noteFirstVisit(page);
    const reason = chosenFor(request);
    if (reason && !this.#site.links.isDatesOnly(page)) this.#noteAnswer(page, reason, visit);
    this.#late.noteVisit(page, visit, trace);
    yield* this.#emitter.accept(page, { visit, isResumed, request }, isRoot);
  }

  #noteAnswer(page: PageRow, reason: Reason, answer: Visit): void {
    this.#reasonCounts[REASONS[reason]] = (this.#reasonCounts[REASONS[reason]] ?? 0) + 1;
    const copy = this.#emitter.held(page)?.visit;
    if (copy?.outcome === 'page' && answer.outcome === 'page')
      this.#planner.noteAnswer(reason, copy.records, answer.records);
  }
}
